import { expect, test } from 'vitest'
import { parseDesign } from '../../core/design/parse.ts'
import { boxesOf } from '../../core/views/schematic/diagram.ts'
import { labelPlaces } from '../../core/views/schematic/labels.ts'
import { routesOf } from '../../core/views/schematic/routes.ts'
import { listExamples } from '../../main/service/examples.ts'

test("in every example, no wire's label lies on another, and nearly every wire has one", () => {
  const all = listExamples().flatMap(({ name, text }) => {
    const design = parseDesign(text)
    const boxes = boxesOf(design)
    const places = labelPlaces(routesOf(boxes, design.wires), boxes)
    const placed = places.filter((place) => place !== undefined)
    for (const [index, [x, y]] of placed.entries())
      for (const [otherX, otherY] of placed.slice(0, index))
        expect(Math.hypot(x - otherX, y - otherY), name).toBeGreaterThan(24)
    return places
  })
  expect(all.filter(Boolean).length / all.length).toBeGreaterThan(0.9)
})
