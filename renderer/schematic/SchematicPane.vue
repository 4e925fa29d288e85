<script setup lang="ts">
import '@vue-flow/core/dist/style.css'
import { Copy, Maximize, Network, Trash2, Workflow, ZoomIn, ZoomOut } from '@lucide/vue'
import { ConnectionLineType, ConnectionMode, SelectionMode, useVueFlow, VueFlow } from '@vue-flow/core'
import { computed, nextTick, shallowRef, useTemplateRef, watch } from 'vue'
import { BLOCK_WIDTH, GRID, snap, type Position } from '../../core/views/schematic/diagram.ts'
import { labelPlaces } from '../../core/views/schematic/labels.ts'
import { routesOf } from '../../core/views/schematic/routes.ts'
import { useDocuments } from '../design/documents.ts'
import { useEditing, wireId } from '../design/editing.ts'
import { useLive } from '../design/live.ts'
import { useSession } from '../shell/session.ts'
import IconButton from '../ui/IconButton.vue'
import NoticeLine from '../ui/NoticeLine.vue'
import { useSize } from '../ui/size.ts'
import BlockNode from './BlockNode.vue'
import WireEdge from './WireEdge.vue'
import { useKeyboard } from './keyboard.ts'
import { BLOCK_DRAG, shadeOf, trafficOf, type Shading } from './overlay.ts'
import { useWiring } from './wiring.ts'
import { freePlaceNear, isInView, viewportOf } from '../../core/views/schematic/framing.ts'

const FLOW = 'schematic'
const documents = useDocuments()
const editing = useEditing()
const live = useLive()
const flow = useVueFlow(FLOW)
const wiring = useWiring(FLOW)
const canvas = useTemplateRef('canvas')
const size = useSize(canvas)
const { onKey, onFocus } = useKeyboard(canvas)
const shading = useSession().preference<Shading>('shading', 'none')
const result = computed(() => (live.isStale ? undefined : live.result))
const isEditable = computed(() => documents.active?.isReadable ?? false)

/** Where the blocks under the pointer are, until the drag ends and the text takes over. */
const dragged = shallowRef(new Map<string, Position>())
const boxes = computed(() =>
  editing.boxes.map((box) => {
    const [x, y] = dragged.value.get(box.id) ?? [box.x, box.y]
    return { ...box, x, y }
  }),
)
const routes = computed(
  () => new Map(routesOf(boxes.value, documents.design.wires).map((route) => [wireId(route.wire), route])),
)
const labels = computed(() => {
  const loaded = [...routes.value.values()].filter(({ wire }) => wire.to.port !== 'pe')
  return new Map(labelPlaces(loaded, boxes.value).map((place, at) => [wireId(loaded[at].wire), place]))
})
const broken = computed(() =>
  documents.design.blocks.flatMap(({ id, written: { keyPlace, place } }) => {
    const last = (place.endLine ?? 0) - (place.endColumn === 1 ? 1 : 0)
    return live.errors.some(({ line = 0 }) => line >= (keyPlace.line ?? 1) && line <= last) ? id : []
  }),
)

function showSelection(): void {
  for (const node of flow.nodes.value) node.selected = editing.selected.includes(node.id)
  for (const edge of flow.edges.value) edge.selected = editing.selectedWires.includes(edge.id)
}

watch(
  () => editing.boxes,
  async (now) => {
    flow.setNodes(
      now.map((box) => ({
        id: box.id,
        type: 'block',
        position: { x: box.x, y: box.y },
        data: box,
        ariaLabel: `${box.id}, ${box.definition?.type}`,
      })),
    )
    flow.setEdges(
      [...routes.value].map(
        ([
          id,
          {
            wire: { from, to },
          },
        ]) => ({
          id,
          type: 'wire',
          source: from.block,
          sourceHandle: from.port,
          target: to.block,
          targetHandle: to.port,
          ariaLabel: `Wire from ${id}`,
        }),
      ),
    )
    showSelection()
    // A block whose type has changed has other ports.
    await nextTick()
    flow.updateNodeInternals()
  },
  { immediate: true },
)
watch([() => editing.selected, () => editing.selectedWires], showSelection)
watch(
  () => [flow.getSelectedNodes.value, flow.getSelectedEdges.value].map((items) => items.map(({ id }) => id)),
  ([ids, wires]) => {
    if (String([ids, wires]) !== String([editing.selected, editing.selectedWires])) editing.select(ids, wires)
  },
)

const placesOf = (nodes: typeof flow.nodes.value): Map<string, Position> =>
  new Map(nodes.map(({ id, position: { x, y } }) => [id, [snap(x), snap(y)]]))
for (const onDrag of [flow.onNodeDrag, flow.onSelectionDrag])
  onDrag(({ nodes }) => (dragged.value = placesOf(nodes)))
for (const onStop of [flow.onNodeDragStop, flow.onSelectionDragStop]) {
  onStop(({ nodes }) => {
    if (dragged.value.size > 0) editing.move(placesOf(nodes))
    dragged.value = new Map()
  })
}
flow.onNodeDoubleClick(({ node }) => editing.lookInside(node.id))

function fit(): void {
  void flow.setViewport(viewportOf(boxes.value, [...routes.value.values()], size.value))
}
watch(
  [() => documents.active, () => editing.fits, size, () => flow.viewportHelper.value.viewportInitialized],
  fit,
  { flush: 'post' },
)

// Blocks that arrive out of sight, as pasted ones may, bring the whole schematic into view.
watch(
  () => editing.boxes,
  (now, before) => {
    const hasNew = now.some(({ id }) => !before.some((box) => box.id === id))
    if (hasNew && !now.every((box) => isInView(box, flow.viewport.value, size.value))) fit()
  },
  { flush: 'post' },
)

/** Puts a block on the free place nearest to the middle of the view. */
function addInView(type: string): void {
  const middle = flow.project({ x: size.value.width / 2, y: size.value.height / 2 })
  editing.add(type, freePlaceNear(middle, boxes.value))
  editing.fits++
}

function onDrop({ dataTransfer, clientX, clientY }: DragEvent): void {
  const type = dataTransfer?.getData(BLOCK_DRAG)
  const { x, y } = flow.screenToFlowCoordinate({ x: clientX, y: clientY })
  if (type) editing.add(type, [snap(x - BLOCK_WIDTH / 2), snap(y - 2 * GRID)])
  canvas.value?.focus()
}

const dots = computed(() => {
  const { x, y, zoom } = flow.viewport.value
  const pitch = GRID * zoom * (zoom < 0.6 ? 2 : 1)
  return {
    backgroundSize: `${pitch}px ${pitch}px`,
    backgroundPosition: `${x - pitch / 2}px ${y - pitch / 2}px`,
  }
})

defineExpose({ addInView })
</script>

<template>
  <section class="column fill pane" aria-label="Schematic">
    <div
      ref="canvas"
      class="fill canvas"
      tabindex="-1"
      :style="dots"
      @dragover.prevent
      @drop="onDrop"
      @keydown="onKey"
      @focusin="onFocus"
    >
      <VueFlow
        :id="FLOW"
        :connection-mode="ConnectionMode.Strict"
        :connection-line-options="{ type: ConnectionLineType.SmoothStep }"
        :is-valid-connection="wiring.isValid"
        :connect-on-click="false"
        :nodes-draggable="isEditable"
        :nodes-connectable="isEditable"
        snap-to-grid
        :snap-grid="[GRID, GRID]"
        :min-zoom="0.2"
        :max-zoom="2"
        :selection-key-code="true"
        :selection-mode="SelectionMode.Partial"
        :multi-selection-key-code="['Shift', 'Control', 'Meta']"
        :pan-on-drag="[1, 2]"
        pan-on-scroll
        :pan-activation-key-code="null"
        :delete-key-code="null"
        :zoom-on-double-click="false"
        disable-keyboard-a11y
      >
        <template #node-block="{ id, data }">
          <BlockNode
            :box="data"
            :shade="shadeOf(result, id, shading)"
            :has-error="isEditable && broken.includes(id)"
            :bottleneck="
              boxes.length > 1 && result?.bottleneck?.block === id ? result.bottleneck.text : undefined
            "
            :fitting="wiring.fitting(data)"
          />
        </template>
        <template #edge-wire="{ id, source, target }">
          <template v-for="route in [routes.get(id)]" :key="route && id">
            <WireEdge
              v-if="route"
              :route
              :traffic="trafficOf(result, route.wire)"
              :is-limit="
                [source, target].includes(result?.bottleneck?.block ?? '') &&
                (trafficOf(result, route.wire)?.load ?? 0) > 0.3
              "
              :label="shading === 'none' ? undefined : labels.get(id)"
            />
          </template>
        </template>
      </VueFlow>
    </div>
    <div class="row tools left">
      <IconButton :icon="Network" label="Arrange automatically" @click="editing.arrange()" />
      <IconButton
        :icon="Copy"
        label="Duplicate"
        data-repeats
        :disabled="editing.selected.length === 0"
        @click="editing.duplicate()"
      />
      <IconButton
        :icon="Trash2"
        label="Delete"
        :disabled="!editing.hasSelection"
        @click="editing.removeSelection()"
      />
      <span class="rule" />
      <IconButton :icon="ZoomOut" label="Zoom out" data-repeats @click="flow.zoomOut()" />
      <IconButton :icon="ZoomIn" label="Zoom in" data-repeats @click="flow.zoomIn()" />
      <IconButton :icon="Maximize" label="Fit to view" @click="fit" />
    </div>
    <select v-model="shading" class="tools right" aria-label="Shade the blocks">
      <option value="none">No shading</option>
      <option value="area">Shade by area</option>
      <option value="energy">Shade by energy</option>
    </select>
    <NoticeLine v-if="!isEditable || wiring.refusal.value" tone="warning" class="tools remark" role="status">
      {{
        wiring.refusal.value ??
        `The text cannot be read, so ${documents.active?.goodText ? 'this is its last good state' : 'there is nothing to draw yet'}.`
      }}
    </NoticeLine>
    <div v-if="boxes.length === 0 && isEditable" class="empty start">
      <Workflow />
      <h2>Drag an engine here from the palette</h2>
      <p>One engine is a design that runs. Add memories, and drag from port to port to wire them.</p>
    </div>
  </section>
</template>

<style scoped>
.pane {
  position: relative;
}
.canvas {
  outline: 0;
  background-image: radial-gradient(
    color-mix(in srgb, var(--border) 75%, transparent) 0.8px,
    transparent 1px
  );
}
.tools {
  position: absolute;
  top: 8px;
  gap: 0;
  border: 1px solid var(--line);
  border-radius: var(--radius);
  background-color: var(--surface);
}
.left {
  left: 8px;
}
select.right {
  right: 8px;
  height: 28px;
  border-color: var(--line);
}
.remark {
  inset: auto auto 10px 50%;
  gap: 8px;
  width: max-content;
  max-width: 92%;
  padding: 6px 10px;
  background: var(--warning-soft);
  translate: -50%;
  pointer-events: none;
}
.start {
  position: absolute;
  inset: 0;
  pointer-events: none;
}
:deep(.vue-flow__pane.selection) {
  cursor: default;
}
:deep(.vue-flow__node) {
  outline: 0;
}
:deep(.vue-flow__connection-path) {
  stroke: var(--accent);
  stroke-width: 2;
}
:deep(.vue-flow__selection) {
  border: 1px solid var(--accent);
  background: color-mix(in srgb, var(--accent) 10%, transparent);
}
</style>
