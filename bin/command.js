// The process in which the launcher runs a command.
import module from 'node:module'

process.send({ hasStarted: true }, () => undefined)
// Worker threads find the cache by this variable.
const { directory } = module.enableCompileCache()
if (directory) process.env.NODE_COMPILE_CACHE ??= directory
await import('../out/main/cli.js')
