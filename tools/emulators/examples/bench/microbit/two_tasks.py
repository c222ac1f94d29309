from microbit import pin0, pin8


def wave(pin: "MicroBitDigitalPin", mask: int, n: int) -> "Iterator[None]":
    while n > 0:
        pin.write_digital(n & mask != 0)
        n -= 1
        yield


def work(n: int) -> int:
    second = wave(pin0, 1, n)
    for _ in wave(pin8, 2, n):
        next(second)
    return 0
