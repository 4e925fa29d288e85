/** What a host's program needs: the registers, and where each tensor's words lie. */
import { commentText } from '../netlist/verilog.ts'
import type { Format } from './descriptors.ts'
import type { Compiled } from './program/compile.ts'
import { REGISTERS } from './circuit/control.ts'

export function headerText(format: Format, { descriptors, image }: Compiled): string {
  const registers = Object.keys(REGISTERS).map((name, at) => `#define SYSTOLE_${name} ${4 * at}u`)
  const tables = image.tensors.map(({ stretches }, at) => {
    const rows = stretches.map(
      ({ address, index, count, stride }) => `  {${address}, ${index}, ${count}, ${stride}},`,
    )
    return `static const struct systole_stretch systole_stretches_${at}[] = {\n${rows.join('\n') || '  {0, 0, 0, 0},'}\n};`
  })
  const tensors = image.tensors.map(
    ({ op, name, role, format: words, shape, wordBytes, data, stretches }, at) =>
      `  {${commentText(op)}, "${name}", ${Number(role !== 'operand')}, ${wordBytes}, ${data.length}, ${stretches.length}, systole_stretches_${at}}, /* ${shape.join(' x ')} of ${words} */`,
  )
  return `/* Written by Systole. The page beside it says how to use it. */
#ifndef SYSTOLE_SYSTEM_H
#define SYSTOLE_SYSTEM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Offsets of the registers, in bytes. */
${registers.join('\n')}

#define SYSTOLE_STATUS_RUNNING 1u
#define SYSTOLE_STATUS_DONE 2u
#define SYSTOLE_STATUS_FAULT 4u

#define SYSTOLE_DESCRIPTORS ${descriptors.length}u
#define SYSTOLE_DESCRIPTOR_BYTES ${format.bits / 8}u
#define SYSTOLE_IMAGE_BYTES ${image.size}u

/* Words that follow one another in the image, and lie stride apart in their tensor. */
struct systole_stretch {
  uint32_t address;
  int32_t index, count, stride;
};

struct systole_tensor {
  const char *op, *name;
  int is_result;
  size_t word_bytes, words, stretch_count;
  const struct systole_stretch *stretches;
};

${tables.join('\n')}

#define SYSTOLE_TENSORS ${tensors.length}u
static const struct systole_tensor systole_tensors[] = {
${tensors.join('\n')}
};

/* Copies an operand, row-major and little-endian, into the image; or a result out of it. */
static inline void systole_copy(const struct systole_tensor *tensor, void *words, void *image) {
  size_t bytes = tensor->word_bytes;
  for (size_t at = 0; at < tensor->stretch_count; at++) {
    const struct systole_stretch *stretch = &tensor->stretches[at];
    for (int32_t word = 0; word < stretch->count; word++) {
      char *own = (char *)words + (size_t)(stretch->index + word * stretch->stride) * bytes;
      char *laid = (char *)image + stretch->address + (size_t)word * bytes;
      memcpy(tensor->is_result ? own : laid, tensor->is_result ? laid : own, bytes);
    }
  }
}

/* Runs the program and waits for it. Gives 0, or 1 if a bus answered with an error. */
static inline int systole_run(volatile uint32_t *registers, uint32_t program_address, uint32_t data_address) {
  registers[SYSTOLE_PROGRAM_ADDRESS / 4] = program_address;
  registers[SYSTOLE_PROGRAM_LENGTH / 4] = SYSTOLE_DESCRIPTORS;
  registers[SYSTOLE_DATA_ADDRESS / 4] = data_address;
  registers[SYSTOLE_CONTROL / 4] = 1;
  while (!(registers[SYSTOLE_STATUS / 4] & SYSTOLE_STATUS_DONE)) {}
  return (registers[SYSTOLE_STATUS / 4] & SYSTOLE_STATUS_FAULT) != 0;
}

#endif
`
}
