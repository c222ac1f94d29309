# Added to each program. It times `work`.
def main(rounds: int) -> None:
    from microbit import running_time

    start = running_time()
    result = work(rounds)
    print((running_time() - start, result))
