def work(n: int) -> int:
    x = 0.0
    while n > 0:
        x = x + (n - x) / 8.5
        n -= 1
    return int(x * 1001)
