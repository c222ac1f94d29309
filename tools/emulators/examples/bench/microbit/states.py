from microbit import pin0, pin1, pin8
from micropython import const

RED = const(0)
GREEN = const(1)
AMBER = const(2)


def work(n: int) -> int:
    light = RED
    age = 0
    while n > 0:
        car = pin1.read_digital()
        if light == RED and car and age >= 3:
            new = GREEN
        elif light == GREEN and age >= 2:
            new = AMBER
        elif light == AMBER:
            new = RED
        else:
            new = light
        if new != light:
            pin0.write_digital(new == GREEN)
            pin8.write_digital(new == RED)
            light = new
            age = 0
        else:
            age += 1
        n -= 1
    return age
