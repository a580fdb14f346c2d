// Runs firmware on a simulated Arduino Uno: uno FIRMWARE.elf END_MS < script
//
// Each line of the script is a time in ms and a byte, in decimal, for the serial port.
// Each change of pins 8 and 9 prints "pins", the time in ms, and their two levels.

#include <stdio.h>
#include <stdlib.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#define CYCLES_PER_MS 16000

static avr_t *avr;
static int levels[2];

static void changed(avr_irq_t *irq, uint32_t level, void *pin) {
    if (*(int *)pin == (int)level) return;
    *(int *)pin = level;
    printf("pins %f %d %d\n", (double)avr->cycle / CYCLES_PER_MS, levels[0], levels[1]);
}

static void run_until(double ms) {
    while (avr->cycle < ms * CYCLES_PER_MS) {
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) exit(1);
    }
}

int main(int count, char **arguments) {
    elf_firmware_t firmware = {0};
    if (count != 3 || elf_read_firmware(arguments[1], &firmware)) return 2;
    firmware.frequency = 1000 * CYCLES_PER_MS;
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);

    uint32_t flags = 0;  // or simavr sleeps whenever the firmware polls an idle port
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    for (int pin = 0; pin < 2; pin++) {
        avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), pin);
        avr_irq_register_notify(irq, changed, &levels[pin]);
    }

    double ms;
    unsigned byte;
    while (scanf("%lf %u", &ms, &byte) == 2) {
        run_until(ms);
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
    }
    run_until(atof(arguments[2]));
    return 0;
}
