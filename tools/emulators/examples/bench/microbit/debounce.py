from microbit import pin0, pin1


def work(n: int) -> int:
    pressed = streak = presses = 0
    while n > 0:
        sample = pin1.read_digital() and 0x03FA >> (n & 15) & 1
        if sample == pressed:
            streak = 0
        elif streak < 3:
            streak += 1
        else:
            pin0.write_digital(sample)
            pressed = sample
            streak = 0
            presses += sample
        n -= 1
    return presses
