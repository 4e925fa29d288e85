/** The cost of a tiling in closed form: its traffic and its time, at a site's prices. */
import { scoreOf, type Site } from './site.ts'
import type { Tiled } from './tiled.ts'
import type { Tiling } from './tiling.ts'
import type { Traffic } from './traffic.ts'

export interface Prediction {
  cycles: number
  joules: number
  score: number
  traffic: Traffic
}

export function predict(site: Site, tiled: Tiled, holds: Tiling['holds']): Prediction {
  const traffic = tiled.trafficAt(site, holds)
  const { cycles, services, bytesRead, bytesWritten } = traffic
  const { tolls } = site
  let { joules } = tiled.total
  for (let level = 0; level < tolls.length; level++) {
    const service = services[level]
    const { readJoules, writeJoules, addressed } = tolls[level]
    joules +=
      service && addressed
        ? service.bursts * addressed.burstJoules + service.activations * addressed.activationJoules
        : bytesRead[level] * readJoules + bytesWritten[level] * writeJoules
  }
  const score = cycles < Infinity ? scoreOf(site.goal, cycles, joules) : Infinity
  return { cycles, joules, score, traffic }
}
