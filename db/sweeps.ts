import type { Connection } from './connection.ts'
import type { InvalidPoint } from './records.ts'

export interface Sweep {
  id: number
  /** Equal for the same request, so that its shards and its restarts are one sweep. */
  key: string
  description: string
}

export class Sweeps {
  private readonly connection: Connection

  constructor(connection: Connection) {
    this.connection = connection
  }

  /** The number of the sweep with this key, which is made if it is new. */
  open(key: string, description: string): number {
    const { connection } = this
    return connection.write(() => {
      const known = connection.statement<{ id: number }>('SELECT id FROM sweeps WHERE key = ?').get(key)
      const sql = 'INSERT INTO sweeps (key, created_at, description) VALUES (?, ?, ?)'
      return (
        known?.id ??
        Number(connection.statement(sql).run(key, new Date().toISOString(), description).lastInsertRowid)
      )
    })
  }

  list(): Sweep[] {
    return this.connection.read(() =>
      this.connection.statement<Sweep>('SELECT id, key, description FROM sweeps ORDER BY id').all(),
    )
  }

  addInvalid(sweep: number, points: InvalidPoint[]): void {
    if (points.length === 0) return
    const sql = 'INSERT OR REPLACE INTO invalid_points VALUES (?, ?, ?)'
    this.connection.write(() => {
      for (const { point, reason } of points) this.connection.statement(sql).run(sweep, point, reason)
    })
  }

  invalid(sweep: number): InvalidPoint[] {
    const sql = 'SELECT point, reason FROM invalid_points WHERE sweep = ? ORDER BY rowid'
    return this.connection.read(() => this.connection.statement<InvalidPoint>(sql).all(sweep))
  }
}
