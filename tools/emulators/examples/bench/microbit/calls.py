def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def work(n: int) -> int:
    depth = n // 750
    total = 0
    while n > 0:
        total += fib(depth)
        n -= 1
    return total
