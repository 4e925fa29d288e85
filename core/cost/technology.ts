/** Where a figure comes from: the citation, the method, or the reason for assuming it. */
export interface Provenance {
  kind: 'published' | 'derived' | 'assumed'
  note: string
}

/** Prices for parts. Plain data, which a saved run keeps whole. */
export interface Technology {
  name: string
  summary: string
  /** As results give it: mm2, gates, cells, slices or ALMs. */
  areaUnit: string
}
