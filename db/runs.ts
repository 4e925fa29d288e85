import { InputError } from '../core/base/problems.ts'
import type { Result } from '../core/base/result.ts'
import type { Connection } from './connection.ts'
import { FIRST_MODEL } from './first-release.ts'
import { sha256, unpackRecipe, unpackResult, type PackedRun } from './packing.ts'
import type { Annotation, BinnedRun, Recipe, RunSummary, SavedRun, UsedFile } from './records.ts'

interface SummaryRow {
  id: number
  createdAt: string
  name: string
  tags: string
  starred: number
  sweep: number | null
  workloadKey: string
  figures: string
  /** The result of a run that was stored without flags, which must be found in it. */
  unflagged: Uint8Array | null
}

const SUMMARY = `
  runs.id, created_at AS createdAt, name, tags, starred, sweep, workload_key AS workloadKey, figures,
  iif(figures -> 'flags' IS NULL, (SELECT deflated_json FROM results WHERE run = runs.id), NULL) AS unflagged`
const WHOLE = `
  SELECT ${SUMMARY}, uid, key, recipe, deflated_json AS result,
    (SELECT body FROM texts WHERE id = design_text) AS designText,
    (SELECT body FROM texts WHERE id = technology) AS technology,
    (SELECT body FROM texts WHERE id = ops) AS ops
  FROM runs JOIN results ON run = runs.id WHERE runs.id = ? AND deleted_at IS NULL`

function summaryOf({
  id,
  createdAt,
  name,
  tags,
  starred,
  sweep,
  workloadKey,
  figures,
  unflagged,
}: SummaryRow): RunSummary {
  return {
    id,
    createdAt,
    name,
    tags: JSON.parse(tags),
    starred: starred === 1,
    sweep,
    workloadKey,
    model: FIRST_MODEL,
    ...JSON.parse(figures),
    ...(unflagged && { flags: unpackResult(id, unflagged).flags }),
  }
}

/** The saved runs. One that is deleted lies in the bin, from which it can be restored. */
export class Runs {
  private readonly connection: Connection

  constructor(connection: Connection) {
    this.connection = connection
  }

  /** Saves them all or none, and gives their numbers. */
  add(runs: PackedRun[], sweep: number | null = null): number[] {
    const { connection } = this
    const texts = new Map<string, number>()
    const textId = (body: string): number => {
      const id = texts.get(body) ?? this.keepText(body)
      texts.set(body, id)
      return id
    }
    return connection.write(() =>
      runs.map(
        ({ uid, key, createdAt, workloadKey, figures, recipe, designText, technology, ops, result }) => {
          const { lastInsertRowid } = connection
            .statement(
              'INSERT INTO runs (uid, key, created_at, sweep, workload_key, figures, recipe, design_text, technology, ops) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)',
            )
            .run(
              uid,
              key,
              createdAt,
              sweep,
              workloadKey,
              figures,
              recipe,
              textId(designText),
              textId(technology),
              ops === null ? null : textId(ops),
            )
          connection.statement('INSERT INTO results VALUES (?, ?)').run(lastInsertRowid, result)
          return Number(lastInsertRowid)
        },
      ),
    )
  }

  /** As `add`, but a point that another program has stored meanwhile keeps its run, whose number is given. */
  addPoints(runs: PackedRun[], sweep: number): { id: number; isNew: boolean }[] {
    return this.connection.write(() => {
      const known = runs.map((run) => this.samePoint(run))
      const fresh = new Map(runs.filter((_, at) => known[at] === undefined).map((run) => [run.key, run]))
      const added = this.add([...fresh.values()], sweep)
      const ids = new Map([...fresh.keys()].map((key, at) => [key, added[at]]))
      return runs.map((run, at) => ({
        id: known[at] ?? ids.get(run.key) ?? 0,
        isNew: fresh.get(run.key) === run,
      }))
    })
  }

  /** A saved run of the same request, on files with the same contents. */
  samePoint({ key, recipe }: PackedRun): number | undefined {
    const contents = (files: UsedFile[]): string => files.map((file) => file.sha256).join()
    return this.withKey(key).find(({ files }) => contents(files) === contents(JSON.parse(recipe).files))?.id
  }

  /** Oldest first; with `after`, only those of a higher number. */
  list({ after = 0 }: { after?: number } = {}): RunSummary[] {
    const sql = `SELECT ${SUMMARY} FROM runs WHERE id > ? AND deleted_at IS NULL ORDER BY id`
    return this.connection.read(() => this.connection.statement<SummaryRow>(sql).all(after).map(summaryOf))
  }

  ids(): number[] {
    const sql = 'SELECT id FROM runs WHERE deleted_at IS NULL ORDER BY id'
    return this.connection.read(() =>
      this.connection
        .statement<{ id: number }>(sql)
        .all()
        .map(({ id }) => id),
    )
  }

  summary(id: number): RunSummary {
    return summaryOf(
      this.row<SummaryRow>(`SELECT ${SUMMARY} FROM runs WHERE id = ? AND deleted_at IS NULL`, id),
    )
  }

  result(id: number): Result {
    const sql =
      'SELECT deflated_json AS result FROM runs JOIN results ON run = id WHERE id = ? AND deleted_at IS NULL'
    return this.connection.read(() => unpackResult(id, this.row<{ result: Uint8Array }>(sql, id).result))
  }

  /** Throws an InputError where there is no such run. */
  get(id: number): SavedRun {
    const row = this.packed(id)
    return this.connection.read(() => ({
      summary: summaryOf(row),
      result: unpackResult(id, row.result),
      recipe: unpackRecipe(row),
    }))
  }

  packed(id: number): SummaryRow & PackedRun {
    return this.row(WHOLE, id)
  }

  /** The runs of one request, newest first, each with the files that it read. */
  withKey(key: string): { id: number; files: UsedFile[] }[] {
    const sql = 'SELECT id, recipe FROM runs WHERE key = ? AND deleted_at IS NULL ORDER BY id DESC'
    const rows = this.connection.read(() =>
      this.connection.statement<{ id: number; recipe: string }>(sql).all(key),
    )
    return rows.map(({ id, recipe }) => ({ id, files: (JSON.parse(recipe) as Recipe).files }))
  }

  /** Deleted or not. */
  withUid(uid: string): number | undefined {
    const sql = 'SELECT id FROM runs WHERE uid = ?'
    return this.connection.read(() => this.connection.statement<{ id: number }>(sql).get(uid)?.id)
  }

  annotate(id: number, { name, tags, starred }: Annotation): void {
    const sql =
      'UPDATE runs SET name = coalesce(?, name), tags = coalesce(?, tags), starred = coalesce(?, starred) WHERE id = ?'
    const values = [
      name ?? null,
      tags ? JSON.stringify(tags) : null,
      starred === undefined ? null : Number(starred),
    ]
    this.connection.write(() => this.connection.statement(sql).run(...values, this.summary(id).id))
  }

  remove(ids: number[]): void {
    this.setDeleted(ids, new Date().toISOString())
  }

  restore(ids: number[]): void {
    this.setDeleted(ids, null)
  }

  /** The deleted runs, the latest to go first. */
  binned(): BinnedRun[] {
    const sql = `SELECT ${SUMMARY}, deleted_at AS deletedAt FROM runs WHERE deleted_at IS NOT NULL ORDER BY deleted_at DESC, id DESC`
    const rows = this.connection.read(() =>
      this.connection.statement<SummaryRow & { deletedAt: string }>(sql).all(),
    )
    return rows.map((row) => ({ ...summaryOf(row), deletedAt: row.deletedAt }))
  }

  /** Takes deleted runs out of the database for good, with the texts that only they had. Others are left alone. */
  purge(ids: number[]): void {
    const { connection } = this
    const gone = 'SELECT id FROM runs WHERE deleted_at IS NOT NULL AND id IN (SELECT value FROM json_each(?))'
    const used = ['design_text', 'technology', 'ops'].map(
      (column) => `SELECT ${column} FROM runs WHERE ${column} NOT NULL`,
    )
    connection.write(() => {
      connection.statement(`DELETE FROM results WHERE run IN (${gone})`).run(JSON.stringify(ids))
      connection.statement(`DELETE FROM runs WHERE id IN (${gone})`).run(JSON.stringify(ids))
      connection.statement(`DELETE FROM texts WHERE id NOT IN (${used.join(' UNION ')})`).run()
    })
  }

  /** Equal for runs that kept the same technology. */
  technologyId(id: number): number {
    return this.row<{ technology: number }>('SELECT technology FROM runs WHERE id = ?', id).technology
  }

  private setDeleted(ids: number[], when: string | null): void {
    this.connection.write(() => {
      for (const id of ids)
        this.connection.statement('UPDATE runs SET deleted_at = ? WHERE id = ?').run(when, id)
    })
  }

  private row<Row>(sql: string, id: number): Row {
    const row = this.connection.read(() => this.connection.statement<Row>(sql).get(id))
    if (!row) throw new InputError(`there is no run ${id}; "systole runs" lists them`)
    return row
  }

  private keepText(body: string): number {
    const hash = sha256(body)
    const known = this.connection.statement<{ id: number }>('SELECT id FROM texts WHERE sha256 = ?').get(hash)
    return (
      known?.id ??
      Number(
        this.connection.statement('INSERT INTO texts (sha256, body) VALUES (?, ?)').run(hash, body)
          .lastInsertRowid,
      )
    )
  }
}
