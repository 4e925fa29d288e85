import { closeSync, existsSync, openSync, renameSync } from 'node:fs'
import { dirname } from 'node:path'
import { InputError } from '../core/base/problems.ts'
import { builtInTechnology, TECHNOLOGY_NAMES } from '../core/cost/technologies.ts'
import { APPLICATION_ID, Connection } from './connection.ts'
import { openDatabase } from './driver.ts'
import { makeFolder } from './folder.ts'
import { temporary, withCopy } from './leftovers.ts'
import { MIGRATIONS } from './migrations.ts'
import { sha256, toJson, unpackResult } from './packing.ts'
import { Pages, type RawRow, type Value } from './pages.ts'

export interface Rescued {
  runs: number
  /** The numbers that were once given to runs, and that no intact run has. */
  lost: number[]
  /** Runs that have their results, but lost a design, a workload or a technology that they shared. */
  incomplete: number[]
}

interface Column {
  name: string
  type: string
  required: number
  hasDefault: number
  isKey: number
}

const LOST_DESIGN = '# What this run was made from was lost with a damaged database.\n'
/** Gaps above this are a damaged number, not lost runs. */
const MOST_RUNS_IN_PAGE = 100

/** Copies all that is intact in a damaged database to a new one, where runs keep their numbers. */
export function rescue(path: string, out: string, onPage?: (done: number, total: number) => void): Rescued {
  if (existsSync(out)) throw new InputError('this file exists; name a new one with --out', { file: out })
  return withCopy(path, (copy) => {
    applyJournal(copy)
    const handle = openSync(copy, 'r')
    let staging: Connection | undefined
    try {
      const pages = new Pages(handle)
      const fresh = new Connection(`${copy}.new`, MIGRATIONS.slice(0, versionOf(pages, path)))
      staging = fresh
      fresh.statement('PRAGMA foreign_keys = OFF').run()
      const rescued = fresh.write(() => {
        const highest = copyRows(pages, fresh, onPage)
        dropDamaged(fresh)
        const incomplete = standInForTexts(fresh)
        dropDangling(fresh)
        return account(fresh, highest, incomplete)
      })
      if (rescued.runs === 0 && !fresh.statement('SELECT 1 FROM variants').get())
        throw new InputError('found no intact run in it; restore a copy', { file: path })
      fresh.close()
      staging = new Connection(fresh.path)
      saveAs(staging, out)
      return rescued
    } finally {
      staging?.close()
      closeSync(handle)
    }
  })
}

/** The latest runs may lie in the write-ahead log alone. */
function applyJournal(copy: string): void {
  const database = openDatabase(copy)
  try {
    database.unsafeMode().exec('PRAGMA writable_schema = ON; PRAGMA wal_checkpoint(TRUNCATE)')
  } catch {
    // The file is too damaged for that, and its own pages are still worth reading.
  } finally {
    database.close()
  }
}

function versionOf({ header }: Pages, file: string): number {
  if (!header) return MIGRATIONS.length
  if (header.applicationId !== APPLICATION_ID)
    throw new InputError('this database belongs to another program', { file })
  if (header.userVersion > MIGRATIONS.length)
    throw new InputError('this database is from a newer Systole; rescue it with that one', { file })
  return Math.max(1, header.userVersion)
}

function fits(columns: Column[], { values }: RawRow): boolean {
  const isOfType = (value: Value, type: string): boolean =>
    typeof value === 'number' ? /INT|REAL/.test(type) : type === (typeof value === 'string' ? 'TEXT' : 'BLOB')
  return (
    values.length <= columns.length &&
    columns.every(({ type, required, hasDefault, isKey }, index) => {
      const value = values.at(index)
      // A row that is older than a column ends before it.
      if (value === undefined) return !required || hasDefault
      return value === null ? !required || isKey : !isKey && isOfType(value, type)
    })
  )
}

/** Gives the highest number of a run that it met. */
function copyRows(pages: Pages, into: Connection, onPage?: (done: number, total: number) => void): number {
  const names = into.statement<{ name: string }>(
    "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
  )
  const columnsOf = into.statement<Column>(`
    SELECT name, type, "notnull" AS required, dflt_value IS NOT NULL AS hasDefault,
      type = 'INTEGER' AND pk = 1 AND max(pk) OVER () = 1 AS isKey
    FROM pragma_table_info(?) ORDER BY cid`)
  const tables = new Map(names.all().map(({ name }) => [name, columnsOf.all(name)]))
  const owners = new Map<number, string>()
  for (const { values } of [...pages.tree(1)].flatMap((page) => pages.rows(page))) {
    const [kind, name, , root] = values
    if (kind === 'table' && typeof root === 'number' && root > 1)
      for (const page of pages.tree(root)) owners.set(page, String(name))
  }
  const free = pages.free()
  const strays = Array.from({ length: pages.count }, (_, at) => at + 1).filter(
    (page) => !owners.has(page) && !free.has(page),
  )
  let highest = 0
  // Where two pages have the same row, the one that its table still leads to is the newer.
  for (const [done, page] of [...owners.keys(), ...strays].entries()) {
    onPage?.(done, owners.size + strays.length)
    for (const row of pages.rows(page)) {
      const owner = owners.get(page)
      // A page that was cut off from its table is known by the types of its values.
      const table = [...tables].find(([name, columns]) => name === (owner ?? name) && fits(columns, row))
      if (table) insert(into, ...table, row)
      const isCounter = owner === 'sqlite_sequence' && row.values[0] === 'runs'
      const number = isCounter
        ? Number(row.values[1])
        : /^(runs|results)$/.test(table?.[0] ?? '')
          ? row.rowid
          : 0
      if (number <= MOST_RUNS_IN_PAGE * pages.count) highest = Math.max(highest, number)
    }
  }
  return highest
}

function insert(into: Connection, table: string, columns: Column[], { rowid, values }: RawRow): void {
  const given = columns.slice(0, values.length)
  const names = given.map(({ name }) => `"${name}"`)
  const bound = given.map(({ type, isKey }, index) => {
    const value = isKey ? rowid : values[index]
    return type === 'INTEGER' && typeof value === 'number' ? BigInt(Math.trunc(value) || 0) : value
  })
  into.statement(`INSERT OR IGNORE INTO "${table}" (${names}) VALUES (${names.map(() => '?')})`).run(...bound)
}

/** A text has its hash, a result its checksum, and a run's figures must be those of its result. */
function dropDamaged(database: Connection): void {
  const drop = <Row>(table: string, query: string, isIntact: (row: Row) => boolean): void => {
    const damaged: number[] = []
    for (const row of database.statement<Row & { id: number }>(query).iterate()) {
      try {
        if (!isIntact(row)) damaged.push(row.id)
      } catch {
        damaged.push(row.id)
      }
    }
    for (const id of damaged) database.statement(`DELETE FROM ${table} WHERE id = ?`).run(id)
  }
  drop<{ sha256: string; body: string }>(
    'texts',
    'SELECT * FROM texts',
    (text) => sha256(text.body) === text.sha256,
  )
  database.statement('DELETE FROM preferences WHERE NOT json_valid(json)').run()
  database.statement("UPDATE runs SET tags = '[]' WHERE NOT json_valid(tags)").run()
  drop<{ figures: string; recipe: string; packed: Uint8Array }>(
    'runs',
    'SELECT id, figures, recipe, deflated_json AS packed FROM runs LEFT JOIN results ON run = id',
    ({ figures, recipe, packed }) => {
      const result = unpackResult(0, packed)
      const kept = JSON.parse(figures)
      const totals = ['cycles', 'latencySeconds', 'energyJoules'] as const
      return JSON.parse(recipe).source && totals.every((total) => kept[total] === result[total])
    },
  )
}

/**
 * One text may serve thousands of runs, whose results should not go with it. Such a run is tagged, and no sweep
 * reuses it. It has no design, so that it cannot be repeated with other figures than its own.
 */
function standInForTexts(database: Connection): number[] {
  const textId = (body: string): unknown => {
    database.statement('INSERT OR IGNORE INTO texts (sha256, body) VALUES (?, ?)').run(sha256(body), body)
    return database.statement<{ id: number }>('SELECT id FROM texts WHERE sha256 = ?').get(sha256(body))?.id
  }
  const bereft = database
    .statement<{ id: number; name: string; technology: number | null }>(
      `SELECT id, figures ->> 'technology' AS name, (SELECT id FROM texts WHERE id = technology) AS technology
      FROM runs WHERE id IN (SELECT "rowid" FROM pragma_foreign_key_check('runs') WHERE parent = 'texts')`,
    )
    .all()
  const mend = database.statement(`
    UPDATE runs SET key = uid, tags = json_insert(tags, '$[#]', 'incomplete'), design_text = ?, technology = ?, ops = NULL
    WHERE id = ?`)
  for (const { id, name, technology } of bereft) {
    const known = TECHNOLOGY_NAMES.find((builtIn) => builtIn === name)
    const figures = technology ?? (known && textId(toJson(builtInTechnology(known))))
    if (figures) mend.run(textId(LOST_DESIGN), figures, id)
    else database.statement('DELETE FROM runs WHERE id = ?').run(id)
  }
  return bereft.map(({ id }) => id).sort((x, y) => x - y)
}

/** A row does without its sweep or its parent, but not without a text or a row that it must have. */
function dropDangling(database: Connection): void {
  const dangling = database.statement<{ name: string; id: number; link: string; isNeeded: number }>(`
    SELECT broken."table" AS name, broken."rowid" AS id, link."from" AS link,
      field."notnull" OR field.pk OR broken.parent = 'texts' AS isNeeded
    FROM pragma_foreign_key_check AS broken
    JOIN pragma_foreign_key_list(broken."table") AS link ON link.id = broken.fkid
    JOIN pragma_table_info(broken."table") AS field ON field.name = link."from"`)
  for (let rows = dangling.all(); rows.length > 0; rows = dangling.all()) {
    for (const { name, id, link, isNeeded } of rows) {
      const change = isNeeded ? `DELETE FROM "${name}"` : `UPDATE "${name}" SET "${link}" = NULL`
      database.statement(`${change} WHERE rowid = ?`).run(id)
    }
  }
}

function account(database: Connection, highest: number, incomplete: number[]): Rescued {
  // The numbers of lost runs are not given again.
  database.statement("UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = 'runs'").run(BigInt(highest))
  const rows = database
    .statement<{ id: number; isListed: number }>('SELECT id, deleted_at IS NULL AS isListed FROM runs')
    .all()
  const kept = new Set(rows.map(({ id }) => id))
  return {
    runs: rows.filter(({ isListed }) => isListed).length,
    lost: Array.from({ length: highest }, (_, at) => at + 1).filter((id) => !kept.has(id)),
    incomplete: incomplete.filter((id) => kept.has(id)),
  }
}

function saveAs(database: Connection, out: string): void {
  const partial = `${out}.${process.pid}.tmp`
  const remove = temporary(partial)
  try {
    database.read(() => {
      makeFolder(dirname(out))
      database.statement('VACUUM INTO ?').run(partial)
      renameSync(partial, out)
    })
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    throw new InputError(error.problems.map((problem) => ({ ...problem, file: out })))
  } finally {
    remove()
  }
}
