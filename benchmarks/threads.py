"""What threads gain."""

from benchmarks.workload import WARM, alternate, iteration_ms, resumed, show, show_ratio, trained


def two_against_one() -> None:
    """100 iterations from the same cuts, in turn on one thread and on two"""
    digests = set()

    def timed_on(threads: int) -> float:
        made = resumed(trained(WARM), 100)
        milliseconds = iteration_ms(made, threads)
        digests.add(made.horizon.policy.digest)
        return milliseconds

    show_ratio("one thread / two", *alternate(lambda: timed_on(1), lambda: timed_on(2), rounds=5))
    show("distinct policy hashes", str(len(digests)))
