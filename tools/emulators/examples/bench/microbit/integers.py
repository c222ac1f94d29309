def work(n: int) -> int:
    total = 7
    while n > 0:
        total = (total + n * 3) % 1000
        n -= 1
    return total
