from microbit import pin0, pin1


def work(n: int) -> int:
    while n > 0:
        pin0.write_digital(pin1.read_digital())
        n -= 1
    return n
