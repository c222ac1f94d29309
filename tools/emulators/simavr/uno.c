/* An Arduino UNO in simavr, with its serial port on a pty. It runs no faster than real time.
 * Its arguments are the firmware's ELF file and, unless the EEPROM is blank, a file of its 1,024 bytes.
 *
 * It prints `serial:PATH`, then `pin CYCLE NUMBER LEVEL` whenever a pin's drive changes (LEVEL is 0, 1, or -1 once the
 * pin is an input), and `cut` after a power cut. It answers each command on its standard input with
 * `ok CYCLE AWAKE_CYCLES STACK_BYTES`, and ends with that input.
 *
 *   drive PIN LEVEL       holds an input at a level
 *   pulse PIN CYCLES      inverts it for so long
 *   analog PIN VALUE      puts a voltage on an analog pin, from 0 to 1023
 *   dht PIN US BITS       wires a DHT that needs a start signal of US microseconds, and answers with these 40 bits
 *   cut WRITES            cuts the power in the middle of that EEPROM write from now; at once if it is 0
 *   status                only answers
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_eeprom.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_timer.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { CYCLES_PER_US = 16, CYCLES_PER_MS = 16000, PINS = 20, MILLIVOLTS = 5000 };
enum { EECR = 0x3F, EEAR = 0x41, EEPE = 2, EEPROM_BYTES = 1024, EEPROM_WRITE_US = 3400 };

static const struct port {
    char name;
    int first_pin, pins, direction;
} ports[] = {{'D', 0, 8, 0x2A}, {'B', 8, 6, 0x24}, {'C', 14, 6, 0x27}};

/* simavr 1.6 does not join a timer's PWM output to its pin, so that is done here. */
static struct channel {
    int pin, timer, unit;
    avr_timer_comp_t *compare;
} channels[] = {{.pin = 6, '0', 0}, {.pin = 5, '0', 1},  {.pin = 9, '1', 0},
                {.pin = 10, '1', 1}, {.pin = 11, '2', 0}, {.pin = 3, '2', 1}};
static uint32_t pwm_pins, pwm_levels;

static elf_firmware_t firmware;
static avr_t *avr;
static int pty;
static bool uart_ready;

static uint64_t cycles_before_boot, cycles_asleep;
static int main_stack, handler_stack;

static uint32_t held_pins, held_levels, outputs, output_levels;
static unsigned analog_values[6];

static struct dht {
    uint64_t bits, low_since;
    int start_us, step;
} dhts[PINS];

static uint64_t eeprom_busy_until;
static int writes_before_cut, torn_address;
static bool power_failed;

static uint64_t now(void) { return cycles_before_boot + avr->cycle; }

static void fail(const char *what) {
    fprintf(stderr, "simavr: %s\n", what);
    exit(1);
}

static void hold(int pin, bool level) {
    const struct port *port = &ports[(pin >= 8) + (pin >= 14)];
    uint32_t all = (1u << port->pins) - 1;
    held_pins |= 1u << pin;
    held_levels = (held_levels & ~(1u << pin)) | (uint32_t)level << pin;
    /* Without this, the chip's own pull-up would win at the next write to the port. */
    int first = port->first_pin;
    avr_ioport_external_t external = {port->name, held_pins >> first & all, held_levels >> first & all};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port->name), &external);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port->name), pin - first), level);
}

static void hold_analog(int pin, unsigned value) {
    analog_values[pin] = value;
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), (value * MILLIVOLTS + 1022) / 1023);
}

static avr_cycle_count_t invert(avr_t *chip, avr_cycle_count_t when, void *pin) {
    (void)chip, (void)when;
    hold((intptr_t)pin, !(held_levels >> (intptr_t)pin & 1));
    return 0;
}

/* Even steps are lows and odd ones highs: first the 80 us of each, then the 40 bits, then a last low. */
static avr_cycle_count_t answer(avr_t *chip, avr_cycle_count_t when, void *sensor) {
    (void)chip;
    struct dht *dht = sensor;
    int step = dht->step++;
    hold(dht - dhts, step % 2);
    if (step == 83) return 0;
    int us = step < 2 ? 80 : step % 2 == 0 ? 50 : dht->bits >> (40 - step / 2) & 1 ? 70 : 27;
    return when + us * CYCLES_PER_US;
}

static void pin_changed(int pin, int level) {
    printf("pin %" PRIu64 " %d %d\n", now(), pin, level);
    struct dht *dht = &dhts[pin];
    if (level == 0) {
        dht->low_since = now();
    } else if (dht->start_us && now() - dht->low_since >= (uint64_t)dht->start_us * CYCLES_PER_US) {
        dht->step = 0;
        avr_cycle_timer_register(avr, 30 * CYCLES_PER_US, answer, dht);
    }
}

static void watch_pins(void) {
    uint32_t driven = 0, levels = 0;
    for (const struct port *port = ports; port < ports + 3; port++) {
        driven |= avr->data[port->direction] << port->first_pin;
        levels |= avr->data[port->direction + 1] << port->first_pin;
    }
    levels = driven & ((levels & ~pwm_pins) | (pwm_levels & pwm_pins));
    uint32_t changed = (driven ^ outputs) | (levels ^ output_levels);
    outputs = driven, output_levels = levels;
    for (int pin = 0; changed >> pin; pin++)
        if (changed >> pin & 1) pin_changed(pin, driven >> pin & 1 ? (int)(levels >> pin & 1) : -1);
}

static void pwm_changed(avr_irq_t *irq, uint32_t level, void *channel) {
    (void)irq;
    int pin = ((struct channel *)channel)->pin;
    pwm_levels = (pwm_levels & ~(1u << pin)) | (level & 1) << pin;
}

static void pwm_register_written(avr_irq_t *irq, uint32_t value, void *written) {
    (void)irq, (void)value;
    struct channel *channel = written;
    avr_timer_comp_t *compare = channel->compare;
    pwm_pins = (pwm_pins & ~(1u << channel->pin)) | (avr_regbit_get(avr, compare->com) != 0) << channel->pin;
    /* Nor does it take up a new duty in the mode that counts to ICR1. */
    int duty = avr->data[compare->r_ocr] | (compare->r_ocrh ? avr->data[compare->r_ocrh] << 8 : 0);
    if (duty) compare->comp_cycles = (duty + 1) * compare->timer->cs_div_value;
}

static void wire_pwm(struct channel *channel) {
    for (avr_io_t *io = avr->io_port; io; io = io->next) {
        avr_timer_t *timer = (avr_timer_t *)io;
        if (strcmp(io->kind, "timer") || timer->name != channel->timer) continue;
        channel->compare = &timer->comp[channel->unit];
        avr_irq_register_notify(io->irq + TIMER_IRQ_OUT_COMP + channel->unit, pwm_changed, channel);
        avr_io_addr_t registers[] = {channel->compare->com.reg, channel->compare->r_ocr};
        for (int i = 0; i < 2; i++) {
            avr_irq_t *access = avr_iomem_getirq(avr, registers[i], NULL, AVR_IOMEM_IRQ_ALL);
            avr_irq_register_notify(access, pwm_register_written, channel);
        }
    }
}

/* An interrupt can come at any depth, so the two peaks are kept apart and added. */
static void watch_stack(void) {
    static int interrupted_at;
    static bool half_written;
    uint16_t next = avr->flash[avr->pc] | avr->flash[avr->pc + 1] << 8;
    /* `out SPH` comes before `out SPL`, and between them the pointer means nothing. */
    if (!half_written) {
        int depth = avr->ramend - (avr->data[R_SPL] | avr->data[R_SPH] << 8);
        if (avr->interrupts.running_ptr == 0) interrupted_at = depth;
        if (interrupted_at > main_stack) main_stack = interrupted_at;
        if (depth - interrupted_at > handler_stack) handler_stack = depth - interrupted_at;
    }
    if ((next & 0xFE0F) == 0xBE0E) half_written = true;
    if ((next & 0xFE0F) == 0xBE0D) half_written = false;
}

static void sleep_for(avr_t *chip, avr_cycle_count_t cycles) {
    (void)chip;
    watch_pins();
    cycles_asleep += cycles + 1;
}

static void transmit(avr_irq_t *irq, uint32_t value, void *unused) {
    (void)irq, (void)unused;
    uint8_t byte = value;
    /* As on a wire, a byte that nobody takes is lost. */
    if (write(pty, &byte, 1) < 0) return;
}

static void set_uart_ready(avr_irq_t *irq, uint32_t value, void *ready) {
    (void)irq;
    if (value) uart_ready = ready;
}

/* simavr writes the EEPROM in no time. These two add the chip's 3.4 ms, in which the power can fail. */
static void eeprom_control_written(avr_t *chip, avr_io_addr_t address, uint8_t value, void *unused) {
    (void)address, (void)unused;
    if (!(value & EEPE)) return;
    eeprom_busy_until = now() + EEPROM_WRITE_US * CYCLES_PER_US;
    if (writes_before_cut && !--writes_before_cut) {
        torn_address = chip->data[EEAR] | chip->data[EEAR + 1] << 8;
        power_failed = true;
    }
}

static uint8_t eeprom_control(avr_t *chip, avr_io_addr_t address, void *unused) {
    (void)unused;
    return (chip->data[address] & ~EEPE) | (now() < eeprom_busy_until ? EEPE : 0);
}

static avr_irq_t *uart(int irq) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), irq); }

static void boot(void) {
    avr = avr_make_mcu_by_name("atmega328p");
    if (!avr || avr_init(avr)) fail("there is no ATmega328P");
    avr_load_firmware(avr, &firmware);
    avr->frequency = CYCLES_PER_MS * 1000;
    avr->vcc = avr->avcc = avr->aref = MILLIVOLTS;
    avr->sleep = sleep_for;
    /* RAM does not come up as zeros. */
    memset(avr->data + 0x100, 0xA5, avr->ramend + 1 - 0x100);
    uint32_t no_flags = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), transmit, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XON), set_uart_ready, avr);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), set_uart_ready, NULL);
    uart_ready = true;
    pwm_pins = 0;
    for (size_t i = 0; i < sizeof channels / sizeof *channels; i++) wire_pwm(&channels[i]);
    avr_register_io_write(avr, EECR, eeprom_control_written, NULL);
    avr_register_io_read(avr, EECR, eeprom_control, NULL);
    for (int pin = 0; pin < PINS; pin++)
        if (held_pins >> pin & 1) hold(pin, held_levels >> pin & 1);
    for (int pin = 0; pin < 6; pin++) hold_analog(pin, analog_values[pin]);
}

static void cut_power(void) {
    uint8_t bytes[EEPROM_BYTES];
    avr_eeprom_desc_t eeprom = {bytes, 0, sizeof bytes};
    avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &eeprom);
    if (torn_address >= 0) bytes[torn_address % EEPROM_BYTES] ^= 0x5A;
    cycles_before_boot = now();
    avr_terminate(avr);
    boot();
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &eeprom);
    watch_pins();
    power_failed = false;
    puts("cut");
}

static void load_eeprom(const char *path) {
    uint8_t bytes[EEPROM_BYTES];
    FILE *file = fopen(path, "rb");
    if (!file || fread(bytes, sizeof bytes, 1, file) != 1) fail("cannot read the EEPROM's file");
    fclose(file);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &(avr_eeprom_desc_t){bytes, 0, sizeof bytes});
}

static void obey(const char *line) {
    unsigned pin = 0, value;
    uint64_t bits;
    if (sscanf(line, "drive %u %u", &pin, &value) == 2 && pin < PINS) {
        hold(pin, value);
    } else if (sscanf(line, "pulse %u %u", &pin, &value) == 2 && pin < PINS) {
        invert(avr, 0, (void *)(intptr_t)pin);
        avr_cycle_timer_register(avr, value, invert, (void *)(intptr_t)pin);
    } else if (sscanf(line, "analog %u %u", &pin, &value) == 2 && pin < 6) {
        hold_analog(pin, value);
    } else if (sscanf(line, "dht %u %u %" SCNu64, &pin, &value, &bits) == 3 && pin < PINS) {
        dhts[pin].start_us = value, dhts[pin].bits = bits;
        hold(pin, true);
    } else if (sscanf(line, "cut %u", &value) == 1) {
        writes_before_cut = value, torn_address = -1;
        if (!value) cut_power();
    } else if (strcmp(line, "status")) {
        fail("unknown command");
    }
    printf("ok %" PRIu64 " %" PRIu64 " %d\n", now(), now() - cycles_asleep, main_stack + handler_stack);
}

static void read_commands(void) {
    static char line[128];
    static size_t length;
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    while (poll(&input, 1, 0) > 0) {
        if (length == sizeof line) fail("the command is too long");
        if (read(STDIN_FILENO, &line[length], 1) != 1) exit(0);
        if (line[length++] != '\n') continue;
        line[length - 1] = 0, length = 0;
        obey(line);
    }
}

static void open_pty(void) {
    struct termios settings;
    pty = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (pty < 0 || grantpt(pty) || unlockpt(pty)) fail("there is no pty");
    /* The far end stays open, so that it keeps these settings between hosts. */
    int far_end = open(ptsname(pty), O_RDWR | O_NOCTTY);
    if (far_end < 0 || tcgetattr(far_end, &settings)) fail("the pty does not open");
    cfmakeraw(&settings);
    tcsetattr(far_end, TCSANOW, &settings);
    printf("serial:%s\n", ptsname(pty));
}

/* Lost time is not made up, since a board that hurries would make the host seem to have gone quiet. */
static void keep_pace(void) {
    static uint64_t last_cycle;
    static int64_t due_ns;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    int64_t ns = time.tv_sec * 1000000000LL + time.tv_nsec;
    due_ns += (now() - last_cycle) * 1000 / CYCLES_PER_US;
    last_cycle = now();
    if (due_ns < ns - 20000000) due_ns = ns;
    if (due_ns > ns) usleep((due_ns - ns) / 1000);
}

int main(int argc, char **argv) {
    if (argc < 2 || elf_read_firmware(argv[1], &firmware)) fail("give the firmware's ELF file");
    boot();
    if (argc > 2) load_eeprom(argv[2]);
    open_pty();
    for (;;) {
        read_commands();
        uint8_t byte;
        while (uart_ready && read(pty, &byte, 1) == 1) avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        for (uint64_t end = now() + CYCLES_PER_MS; now() < end;) {
            int state = avr_run(avr);
            if (state == cpu_Done || state == cpu_Crashed) fail("the firmware crashed");
            watch_pins();
            watch_stack();
            if (power_failed) cut_power();
        }
        fflush(stdout);
        keep_pace();
    }
}
