/* The board's settings, as constants. A product would keep them in flash or read them from straps. */
#include <string.h>

#include "drivers.h"

static const struct setting {
  uint8_t id;
  uint8_t length;
  const char *text;
  int32_t number;
} settings[] = {BOARD_SETTINGS};

static const struct setting *find(uint32_t id) {
  for (const struct setting *setting = settings; setting != settings + sizeof settings / sizeof *setting; setting++) {
    if (setting->id == id) return setting;
  }
  target_trap(TRAP_HAL_MISUSE);
}

int32_t hal_settingNumber(uint32_t id) { return find(id)->number; }

uint32_t hal_settingText(uint32_t id, uint8_t *into, uint32_t capacity) {
  const struct setting *setting = find(id);
  uint32_t length = setting->length < capacity ? setting->length : capacity;
  memcpy(into, setting->text, length);
  return length;
}
