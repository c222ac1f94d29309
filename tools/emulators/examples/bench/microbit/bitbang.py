from microbit import pin0, pin8


def shift_out(data: "MicroBitDigitalPin", clock: "MicroBitDigitalPin", byte: int) -> None:
    for bit in range(7, -1, -1):
        data.write_digital(byte >> bit & 1)
        clock.write_digital(1)
        clock.write_digital(0)


def work(n: int) -> int:
    while n > 0:
        shift_out(pin8, pin0, n & 255)
        n -= 1
    return n
