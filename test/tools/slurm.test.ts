import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync, existsSync, globSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { hostname, tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test, type TestContext } from 'vitest'
import type { Result } from '../../core/base/result.ts'
import { readSbatchOptions, sbatchArguments } from '../../main/cluster/sbatch-options.ts'
import { EDGE, expectRefused, Folder, SYSTOLE, until } from '../support/command.ts'
import { needProgram } from '../support/needs.ts'

const unnumbered = (json: string) => JSON.parse(json).map((result: Result) => ({ ...result, run: null }))

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await new Promise((closed) => server.close(closed))
  return port
}

/** A real one-node cluster on loopback, with a key, sockets and ports of its own. */
async function startCluster(context: TestContext, folder: Folder) {
  const [munged, controller, node] = ['munged', 'slurmctld', 'slurmd'].map((name) =>
    needProgram(context, name),
  )
  if (userInfo().uid !== 0) context.skip('slurmd needs root')
  // Slurm's configuration cannot hold a path with a space.
  const state = mkdtempSync(join(tmpdir(), 'systole-slurm-'))
  const host = hostname().split('.')[0]
  const settings = {
    ClusterName: 'test',
    SlurmctldHost: `${host}(127.0.0.1)`,
    SlurmctldPort: await freePort(),
    SlurmdPort: await freePort(),
    CommunicationParameters: 'NoInAddrAny,NoCtldInAddrAny',
    SlurmUser: 'root',
    AuthInfo: `socket=${state}/munge`,
    ProctrackType: 'proctrack/linuxproc',
    TaskPlugin: 'task/none',
    MpiDefault: 'none',
    SelectType: 'select/cons_tres',
    SelectTypeParameters: 'CR_CPU',
    SchedulerParameters: 'batch_sched_delay=0,sched_interval=1',
    SlurmdParameters: 'config_overrides',
    StateSaveLocation: state,
    SlurmdSpoolDir: `${state}/spool`,
    SlurmctldPidFile: `${state}/controller.pid`,
    SlurmdPidFile: `${state}/node.pid`,
    NodeName: `${host} NodeAddr=127.0.0.1 CPUs=3 State=UNKNOWN`,
    PartitionName: `short Nodes=${host} State=UP`,
  }
  writeFileSync(
    `${state}/slurm.conf`,
    Object.entries(settings)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  )
  writeFileSync(`${state}/key`, randomBytes(128), { mode: 0o400 })
  folder.env.SLURM_CONF = `${state}/slurm.conf`
  const files = [
    `--socket=${state}/munge`,
    `--key-file=${state}/key`,
    `--pid-file=${state}/munge.pid`,
    `--seed-file=${state}/seed`,
  ]
  const daemons = [folder.start([munged, '--foreground', '--force', '--origin=127.0.0.1', ...files])]
  await until(() => existsSync(`${state}/munge`))
  daemons.push(folder.start([controller, '-D']), folder.start([node, '-D']))
  onTestFinished(async () => {
    for (const { child, ended } of daemons.toReversed()) {
      child.kill()
      await ended
    }
    rmSync(state, { recursive: true, force: true })
  })
  await until(async () =>
    (await folder.start(['sinfo', '--noheader', '--format=%t']).ended).stdout.includes('idle'),
  )
}

test(
  'a sweep through Slurm, with one shard killed on the way, ends with the runs of a local one',
  { timeout: 300_000 },
  async (context) => {
    const folder = new Folder()
    await startCluster(context, folder)
    const sweep = [
      'sweep',
      EDGE,
      '--mode',
      'simulate',
      '--set',
      'workload.fc1.m=400',
      '--vary',
      'array.rows=0..24',
      '--vary',
      'array.dataflow=os,ws,is',
      '--json',
    ]
    const passed = [
      '--slurm',
      '--shards',
      '3',
      '--partition',
      'short',
      '--time',
      '7',
      '--sbatch=--comment=passed on',
    ]
    const { seen, ended } = folder.start([...SYSTOLE, ...sweep, ...passed])
    await until(() => seen.stderr.includes('Submitted'))
    const task = `${/Submitted job (\d+)/.exec(seen.stderr)![1]}_1`
    expect(await folder.succeed(['squeue', '--noheader', `--jobs=${task}`, '--format=%P|%l|%k'])).toBe(
      'short|7:00|passed on\n',
    )
    await until(() => globSync('systole-sweep-*/shard-1.json', { cwd: folder.path }).length > 0)
    await folder.succeed(['scancel', '--signal=KILL', '--full', task])

    const { status, stdout, stderr } = await ended
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/Resubmitted shard 1 .*75 points: 72 runs saved; 3 could not run/s),
    ])
    expect(unnumbered(stdout)).toEqual(unnumbered(await folder.systole(...sweep, '--db', 'local.db')))
    expect(await folder.json('runs')).toHaveLength(72)
    expectRefused(
      await folder.attempt(...sweep, '--seed', '2', '--partition', 'absent'),
      /sbatch failed: .*partition/,
    )
  },
)

test(
  'a sweep whose command is killed and run again ends with one job, and the runs of a local one',
  { timeout: 300_000 },
  async (context) => {
    const folder = new Folder()
    await startCluster(context, folder)
    const sweep = ['sweep', EDGE, '--vary', 'array.rows=1..12', '--json']
    // The job is held, so that it is still there however slowly the commands start.
    const command = [...SYSTOLE, ...sweep, '--sbatch=--array=0-1%1', '--sbatch=--hold', '--partition=short']
    const jobs = async (format: string) =>
      new Set(
        (await folder.succeed(['squeue', '--noheader', '--states=all', `--format=${format}`]))
          .trim()
          .split('\n'),
      )
    for (const signal of ['SIGKILL', 'SIGHUP', 'SIGTERM'] as const) {
      const { child, seen, ended } = folder.start(command)
      await until(() => /Submitted|Reattached/.test(seen.stderr))
      child.kill(signal)
      await ended
      // Without sbatch's answer, the job is found by its script.
      if (signal === 'SIGHUP')
        folder.write(globSync('systole-sweep-*/job-1.txt', { cwd: folder.path })[0], '')
    }
    expect(await jobs('%K %T')).toEqual(new Set(['0-1%1 PENDING']))
    const [job] = await jobs('%F')
    const { seen, ended } = folder.start(command)
    await until(() => seen.stderr.includes(`Reattached to job ${job}`))
    await folder.succeed(['scontrol', 'release', job])
    const { status, stdout, stderr } = await ended
    expect([status, await jobs('%F')], stderr).toEqual([0, new Set([job])])
    expect(unnumbered(stdout)).toEqual(unnumbered(await folder.systole(...sweep, '--db', 'local.db')))
    expect(globSync('systole-sweep-*', { cwd: folder.path })).toEqual([])
  },
)

/** A site of several clusters, whose commands print a banner. Its job runs once it has been asked for twice. */
function otherCluster() {
  const banner = '#!/bin/sh\necho "2 nodes are down"\necho "$(basename "$0") $*" >> calls\n'
  const folder = new Folder({
    'bin/sbatch': `${banner}[ "$1" = --version ] && exit
      while [ $# -gt 4 ]; do shift; done
      printf '%s\\n' "$@" > command; echo '77;far'`,
    'bin/squeue': `${banner}case "$*" in *--clusters=far*) echo 'CLUSTER: far';; *) exit;; esac
      [ -z "$SQUEUE_STATES" ] || exit 0
      if [ -e held ] || mkdir asked 2>/dev/null; then echo 0; exit; fi
      { read -r script; read -r node; read -r systole; read -r shared; } < command
      SLURM_ARRAY_TASK_ID=0 sh "$script" "$node" "$systole" "$shared"`,
    'bin/scancel': banner,
  })
  for (const name of ['sbatch', 'squeue', 'scancel']) chmodSync(folder.file(`bin/${name}`), 0o755)
  Object.assign(folder.env, { PATH: `${folder.file('bin')}:${process.env.PATH}`, SQUEUE_STATES: 'failed' })
  const sweep = ['sweep', EDGE, '--vary', 'array.rows=1,2', '--shards', '1', '--sbatch=--clusters=near,far']
  return {
    folder,
    sweep,
    calls: (start: string) =>
      folder
        .read('calls')
        .split('\n')
        .filter((call) => call.startsWith(start)),
  }
}

test('a job is followed on the cluster that took it, whatever banners the site prints', async () => {
  const { folder, sweep, calls } = otherCluster()
  expect((await folder.attempt(...sweep)).stderr).toMatch(/Submitted job 77 on far.*2 runs saved/s)
  expect(calls('sbatch --job-name')).toHaveLength(1)
})

test('Ctrl-C cancels the job there', async () => {
  const { folder, sweep, calls } = otherCluster()
  folder.write('held', '')
  const { child, seen, ended } = folder.start([...SYSTOLE, ...sweep])
  await until(() => seen.stderr.includes('Submitted'))
  child.kill('SIGINT')
  expect((await ended).status).toBe(130)
  await until(() => calls('scancel --clusters=far 77').length === 1)
})

test.each([
  [['--array=0-7%4'], {}],
  [['-a', '1-15:2%4'], {}],
  [['--arr=0,1,2-7%4'], {}],
  [[], { SBATCH_ARRAY_INX: '0-7%4' }],
])(
  'the array %j %j gives the number of shards, and its throttle holds for every submission',
  (words, env) => {
    const options = readSbatchOptions([...words, '--mem=4G'], env)
    const args = sbatchArguments(options, { folder: '/f', tasks: [2, 5], threads: undefined }, env)
    expect([options.tasks, args.slice(-3)]).toEqual([8, ['--mem=4G', '--parsable', '--array=2,5%4']])
  },
)

test("the user's own log lies in their folder, and their job name stands", () => {
  const env = { SBATCH_JOB_NAME: 'mine' }
  const args = sbatchArguments(
    readSbatchOptions(['-omine.log'], env),
    { folder: '/f', tasks: [0], threads: 2 },
    env,
  )
  expect(args.filter((word) => /chdir|job-name|^-o/.test(word))).toEqual(['-omine.log'])
})

test('without Slurm, the sweep says what to use instead', async () => {
  const folder = new Folder()
  folder.env.PATH = folder.path
  expectRefused(
    await folder.attempt('sweep', EDGE, '--vary', 'array.rows=1,2', '--slurm'),
    /sbatch is not on the PATH.*--shard/,
  )
})
