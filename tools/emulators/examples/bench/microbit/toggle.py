from microbit import pin0


def work(n: int) -> int:
    while n > 0:
        pin0.write_digital(1)
        pin0.write_digital(0)
        n -= 1
    return n
