"""For agents that cannot learn from a plan that is not their own."""

from uav_corridor_env import Configuration, InputError


def check_asked(agent: str, told: Configuration, asked: Configuration | None) -> None:
    if told != asked:
        raise InputError(
            f"{agent} was told a configuration that it did not ask for, and cannot learn from it: "
            "tell it the value of what `ask` last gave."
        )
