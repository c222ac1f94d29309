def work(n: int) -> int:
    x = 1.0
    while n > 0:
        x = x * 0.9999 + 0.37
        n -= 1
    return int(x)
