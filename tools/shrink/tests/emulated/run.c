// Runs an ELF file in simavr until it sleeps with interrupts off. Prints its deepest stack, then the start of its RAM.

#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>

enum { RAM = 0x100, PRINTED_BYTES = 64, MOST_CYCLES = 50000000 };

int main(int count, char **arguments) {
  elf_firmware_t firmware = {0};
  avr_t *chip = avr_make_mcu_by_name("atmega328p");
  if (count != 2 || !chip || elf_read_firmware(arguments[1], &firmware)) return 2;
  avr_init(chip);
  avr_load_firmware(chip, &firmware);
  int lowest = chip->ramend;
  for (int state = cpu_Running; state != cpu_Done; state = avr_run(chip)) {
    if (state == cpu_Crashed || chip->cycle > MOST_CYCLES) return 1;
    // With interrupts off, the stack pointer may be half written.
    int top = chip->data[R_SPL] | chip->data[R_SPH] << 8;
    int is_next_to_write_it = (chip->flash[chip->pc + 1] << 8 | (chip->flash[chip->pc] & 0x0F)) == 0xBF0D;
    if (chip->sreg[S_I] && !is_next_to_write_it && top < lowest) lowest = top;
  }
  printf("\n%d ", chip->ramend - lowest);
  for (int at = 0; at < PRINTED_BYTES; at++) printf("%02x", chip->data[RAM + at]);
  return 0;
}
