appId: org.systole.studio
productName: Systole
directories: { buildResources: resources, output: dist }
files:
  - out/{main,preload,renderer}/**
  - examples/**
  # Electron brings its own Node.
  - '!node_modules/{node,node-*-*}/**'
  - '!**/*.map'
  - '!node_modules/better-sqlite3/{deps,src}/**'
# Worker threads load their modules, and the native one, from real files.
asar: false
# better-sqlite3 ships Node-API binaries, which serve Electron as they are.
npmRebuild: false
linux: { target: [AppImage], category: Development }
mac: { target: [dmg], category: public.app-category.developer-tools }
win: { target: [nsis] }
