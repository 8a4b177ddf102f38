# make          build/f103/flash.bin, the whole flash of an STM32F103 with an 8 MHz crystal
# make qemu     build for the MACHINE of board.mk and run it; SERIAL takes any of QEMU's -serial values
# make firmware ORIGIN=ADDRESS    an image that runs from another slot, for an update
include board.mk

CROSS ?= arm-none-eabi-
TARGET ?= f103
SERIAL ?= pty
ORIGIN ?= $(FIRMWARE_ORIGIN)
STACK_BYTES ?= 1024
OUT = build/$(TARGET)

DRIVERS = $(addprefix stm32f1/,startup.c main.c systick.c usart.c settings.c)
ifeq ($(TARGET),qemu)
  DRIVERS += $(wildcard qemu/*.c)
  DEFINES = -DFLASH_FILE='"$(OUT)/flash.bin"'
  ifeq ($(MACHINE),netduino2)
    # An STM32F205: more RAM, and the same USART at another address.
    DEFINES += -DCPU_HZ=120000000 -DUSART1_ADDRESS=0x40011000
  else
    DEFINES += -DCPU_HZ=24000000
    RAM_BYTES ?= 8192
  endif
else
  DRIVERS += $(addprefix stm32f1/,clock.c gpio.c adc.c pwm.c i2c.c flash.c capture.c)
  DEFINES = -DCPU_HZ=72000000
endif
RAM_BYTES ?= 20480

# Without contraction, floating point rounds as WebAssembly says.
CFLAGS = -mcpu=cortex-m3 -mthumb -std=gnu11 -g -DNDEBUG -ffunction-sections -fdata-sections -ffp-contract=off \
  -Wall -I. -Iruntime -Istm32f1 --specs=nano.specs
DRIVER_FLAGS = -Os -Wextra -Wmissing-prototypes $(DEFINES)
MODULE_FLAGS ?= -O2
SHARED = $(wildcard *.h runtime/* stm32f1/* qemu/*) Makefile board.mk

# $(call link,MODULE,ORIGIN,BYTES)
link = $(CROSS)gcc $(CFLAGS) $(DRIVER_FLAGS) -I$(1) $(DRIVERS) build/$(1).o -lm -o $@ -nostartfiles -Tstm32f1/link.ld \
  -Wl,--gc-sections,--defsym=image_origin=$(2),--defsym=image_bytes=$(3) \
  -Wl,--defsym=ram_bytes=$(RAM_BYTES),--defsym=stack_bytes=$(STACK_BYTES)
# $(call place,FILE,ORIGIN)
place = dd if=$(1) of=$@.part bs=4 seek=$$((($(2) - 0x08000000) / 4)) conv=notrunc 2>/dev/null

.PHONY: all firmware qemu clean
.SECONDARY:

all: $(OUT)/flash.bin
	@$(CROSS)size $(MODULES:%=$(OUT)/%.elf)

firmware: $(OUT)/firmware-$(ORIGIN).bin

qemu:
	@$(MAKE) --no-print-directory TARGET=qemu >&2
	@qemu-system-arm -M $(MACHINE) -display none -monitor none -semihosting -serial $(SERIAL) \
	  -kernel build/qemu/flash.bin

clean:
	rm -rf build

build/%.o: %/module.c %/wasm2c.inc %/module.h $(SHARED)
	@mkdir -p build
	$(CROSS)gcc $(CFLAGS) $(MODULE_FLAGS) -Wno-unused -I$* -c $< -o $@

$(OUT):
	@mkdir -p $@

$(OUT)/bootloader.elf: build/bootloader.o | $(OUT)
	$(call link,bootloader,$(BOOTLOADER_ORIGIN),$(BOOTLOADER_BYTES))

$(OUT)/firmware.elf: build/firmware.o | $(OUT)
	$(call link,firmware,$(FIRMWARE_ORIGIN),$(FIRMWARE_BYTES))

$(OUT)/firmware-%.elf: build/firmware.o | $(OUT)
	$(call link,firmware,$*,$(FIRMWARE_BYTES))

%.bin: %.elf
	$(CROSS)objcopy -O binary $< $@

$(OUT)/flash.bin: factory.bin $(MODULES:%=$(OUT)/%.bin)
	cp factory.bin $@.part
	$(if $(BOOTLOADER_ORIGIN),$(call place,$(OUT)/bootloader.bin,$(BOOTLOADER_ORIGIN)))
	$(call place,$(OUT)/firmware.bin,$(FIRMWARE_ORIGIN))
	mv $@.part $@
