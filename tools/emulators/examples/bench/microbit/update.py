count = 0


def work(n: int) -> int:
    global count
    while n > 0:
        count += 1
        n -= 1
    return count
