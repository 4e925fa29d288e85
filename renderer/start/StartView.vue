<script setup lang="ts">
import { BookOpen, FileInput, FilePlus, FileText, FolderOpen, GitBranch } from '@lucide/vue'
import { computed, nextTick, ref } from 'vue'
import { parseDesign } from '../../core/design/parse.ts'
import { schematicSvg } from '../../core/views/schematic/schematic.ts'
import { baseName, useDocuments } from '../design/documents.ts'
import { useChooser } from '../files/chooser.ts'
import { svgUrl } from '../files/download.ts'
import { useOpening } from '../files/opening.ts'
import { useCommands } from '../shell/commands.ts'
import { useSession } from '../shell/session.ts'
import { hasWords } from '../ui/search.ts'
import { byFamily, typesIn } from './families.ts'

const ACTIONS = [
  { id: 'new', icon: FilePlus, label: 'New design' },
  { id: 'open', icon: FolderOpen, label: 'Open…' },
  { id: 'import', icon: FileInput, label: 'Import a network…' },
  { id: 'variants', icon: GitBranch, label: 'Variants…' },
  { id: 'tutorial', icon: BookOpen, label: 'Tutorial' },
]

const session = useSession()
const documents = useDocuments()
const chooser = useChooser()
const opening = useOpening()
const commands = useCommands()
const query = ref('')
const families = byFamily(
  session.start.examples.map((example) => {
    const design = parseDesign(example.text)
    return {
      example,
      isFeatured: example.isFeatured,
      types: typesIn(design),
      isSweep: design.fields.has('sweep'),
      picture: computed(() => svgUrl(schematicSvg(design, session.theme))),
    }
  }),
)
const found = computed(() =>
  families
    .map(({ title, examples }) => ({
      title,
      examples: examples.filter(({ example, types }) =>
        hasWords([title, example.name, example.description, ...types].join(' '), query.value),
      ),
    }))
    .filter(({ examples }) => examples.length > 0),
)

const isUnfolded = ref(false)
const shown = computed(() => (isUnfolded.value || query.value ? found.value : found.value.slice(0, 1)))

async function scrollTo(index: number): Promise<void> {
  isUnfolded.value ||= index > 0
  await nextTick()
  document.getElementById(`family-${index}`)?.scrollIntoView()
}
</script>

<template>
  <div class="start fill">
    <div class="stack surface scroll side">
      <div>
        <h1>Design matrix hardware</h1>
        <p class="muted">Draw it, run it on real numbers, watch the data move, and compare the variants.</p>
      </div>
      <ul>
        <li v-for="{ id, icon, label } in ACTIONS" :key="id">
          <button class="item" @click="commands.run(id)">
            <component :is="icon" class="link" /> {{ label }}
          </button>
        </li>
      </ul>
      <h2 v-if="found.length > 0" class="caption">Examples by family</h2>
      <ul>
        <li v-for="({ title, examples }, index) in found" :key="title">
          <button class="item family" @click="scrollTo(index)">
            <span class="fill">{{ title }}</span> <span class="muted figure">{{ examples.length }}</span>
          </button>
        </li>
      </ul>
      <h2 class="caption">Recent files</h2>
      <ul>
        <li v-for="path in chooser.recent" :key="path">
          <button class="item" :title="path" @click="opening.openPaths([path])">
            <FileText class="muted" /> <span class="clip">{{ baseName(path) }}</span>
          </button>
        </li>
        <li v-if="chooser.recent.length === 0" class="muted none">
          Designs that you open or save appear here. You can also drop a file on the window.
        </li>
      </ul>
    </div>
    <section class="stack scroll gallery" aria-labelledby="examples">
      <div class="row">
        <h2 id="examples">Examples</h2>
        <span class="fill muted"
          >Open one for its live figures. Where it has a sweep, that answers its question.</span
        >
        <input
          v-model="query"
          type="search"
          aria-label="Search the examples"
          placeholder="Search the examples"
        />
      </div>
      <template v-for="({ title, examples }, index) in shown" :key="title">
        <h3 :id="`family-${index}`" class="caption">{{ title }}</h3>
        <ul>
          <li v-for="{ example, picture, isSweep } in examples" :key="example.file">
            <button class="card" @click="documents.openExample(example)">
              <img :src="picture.value" alt="" />
              <span class="row"
                ><b class="fill clip">{{ example.name }}</b>
                <span v-if="isSweep" class="tag">sweep</span></span
              >
              <span class="muted">{{ example.description }}</span>
            </button>
          </li>
        </ul>
      </template>
      <button v-if="shown.length < found.length" class="button more" @click="isUnfolded = true">
        Show all {{ session.start.examples.length }} examples
      </button>
      <p v-if="found.length === 0" class="empty">No example matches.</p>
    </section>
  </div>
</template>

<style scoped>
.start {
  display: grid;
  grid-template: minmax(0, 1fr) / 296px 1fr;
}
.side {
  gap: 18px;
  padding: 24px 20px;
  border-right: 1px solid var(--line);
}
.side h1 {
  margin-bottom: 6px;
}
.side ul {
  margin: 0 -8px;
}
.side .item {
  min-height: 30px;
}
.side .family {
  min-height: 26px;
  text-align: left;
}
.side .caption {
  margin-bottom: -12px;
}
.gallery .caption {
  margin: 8px 0 -4px;
  scroll-margin: 16px;
}
.more {
  align-self: flex-start;
}
.none {
  padding: 2px 8px;
}
.gallery {
  padding: 20px 24px;
}
.gallery h2 {
  font-size: 15px;
}
.gallery input {
  width: 220px;
}
.gallery ul {
  display: grid;
  grid-template-columns: repeat(auto-fill, minmax(max(260px, 30%), 1fr));
  gap: 14px;
}
.card {
  gap: 3px;
  width: 100%;
  height: 100%;
  padding-top: 6px;
}
.card:hover {
  border-color: var(--accent);
}
.card > .row {
  width: 100%;
}
b {
  font-weight: 600;
}
img {
  width: 100%;
  height: 150px;
  margin-bottom: 4px;
  object-fit: scale-down;
}
</style>
