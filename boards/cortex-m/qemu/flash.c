/*
 * A stand-in for the flash controller, which QEMU lacks. To the guest its flash is ROM, but a semihosting read can
 * fill it. So each change goes into the file that QEMU was started from, and from there into the chip: it lasts, and
 * an updated image really boots.
 */
#include <string.h>

#include "drivers.h"
#include "semihosting.h"

#define ERASED 0xff

static bool move(uint32_t operation, const uint8_t *cells, const uint8_t *bytes, uint32_t length) {
  static int32_t file;
  if (file <= 0) file = host_open(FLASH_FILE, OPEN_UPDATE);
  return semihost(SYS_SEEK, (uint32_t[]){file, (uint32_t)cells - FLASH_ORIGIN}) == 0 &&
         host_move(operation, file, bytes, length) == length;
}

static bool store(uint8_t *cells, const uint8_t *bytes, uint32_t length) {
  return move(SYS_WRITE, cells, bytes, length) && move(SYS_READ, cells, cells, length);
}

void hal_flashRead(uint32_t offset, uint8_t *into, uint32_t length) { memcpy(into, flash_at(offset, length), length); }

bool hal_flashErase(uint32_t offset) {
  require(offset % BOARD_PAGE_BYTES == 0);
  uint8_t *page = flash_at(offset, BOARD_PAGE_BYTES);
  uint8_t blank[64];
  memset(blank, ERASED, sizeof blank);
  for (uint32_t at = 0; at < BOARD_PAGE_BYTES; at += sizeof blank) {
    if (!store(page + at, blank, sizeof blank)) return false;
  }
  return true;
}

bool hal_flashProgram(uint32_t offset, const uint8_t *data, uint32_t length) {
  require((offset | length) % 2 == 0);
  uint8_t *cells = flash_at(offset, length);
  for (uint32_t at = 0; at < length; at += 2) {
    if ((cells[at] & cells[at + 1]) != ERASED && (data[at] | data[at + 1]) != 0) return false;
  }
  return store(cells, data, length);
}
