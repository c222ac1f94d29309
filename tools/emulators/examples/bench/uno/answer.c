/* The job of answer.top in plain C: a polling loop, or with -DINTERRUPT a handler. -DOTHERS adds that of others.top. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <stdbool.h>
#include <stdint.h>

static inline void write_bit(volatile uint8_t *port, uint8_t bit, bool level) {
    if (level) *port |= _BV(bit);
    else *port &= ~_BV(bit);
}

static inline void answer(void) { write_bit(&PORTD, PD7, PIND & _BV(PD2)); }

#ifdef INTERRUPT
ISR(INT0_vect) { answer(); }
#endif

#ifdef OTHERS
static volatile uint8_t milliseconds;

ISR(TIMER0_COMPA_vect) { milliseconds++; }

static void start_others(void) {
    DDRB = _BV(PB0) | _BV(PB4) | _BV(PB5);
    TCCR0A = _BV(WGM01), TCCR0B = _BV(CS01) | _BV(CS00), OCR0A = 249, TIMSK0 = _BV(OCIE0A);
    ADMUX = _BV(REFS0), ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
}

static void run_others(void) {
    static uint8_t blinked, measured;
    static uint16_t heat;
    uint8_t now = milliseconds;
    if ((uint8_t)(now - blinked) >= 100) blinked += 100, PORTB ^= _BV(PB5);
    if ((uint8_t)(now - measured) >= 50) {
        measured += 50;
        ADCSRA |= _BV(ADSC);
        loop_until_bit_is_clear(ADCSRA, ADSC);
        heat = ADC;
    }
    if (heat > 600 || heat < 400) write_bit(&PORTB, PB0, heat > 600);
    write_bit(&PORTB, PB4, PIND & _BV(PD4));
}
#endif

int main(void) {
    DDRD = _BV(PD7);
#ifdef OTHERS
    start_others();
#endif
#ifdef INTERRUPT
    EICRA = _BV(ISC00), EIMSK = _BV(INT0);
#endif
    sei();
    for (;;) {
#ifdef OTHERS
        run_others();
#endif
#ifndef INTERRUPT
        answer();
#endif
    }
}
