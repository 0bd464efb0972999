"""What was reproduced: whether the design that ran is the one that the paper prints."""

from typing import Any

from longmc.caller import worded

from ..plan import Plan


def _at(config: Any, key: str) -> Any:
    if isinstance(config.get("grid"), dict) and key in config["grid"]:
        return config["grid"][key]
    for part in key.split("."):
        if isinstance(config, list) and part.isdigit() and int(part) < len(config):
            config = config[int(part)]
        else:
            config = config.get(part) if isinstance(config, dict) else None
    return config


def caveats_of(plan: Plan) -> list[str]:
    """Sentences that belong beside every verdict on this plan."""
    config, caveats = plan.config, []
    printed = {k: v for k, v in (config.get("as_printed") or {}).items() if not k.endswith("title")}
    changed = [key for key, value in printed.items() if _at(config, key) != value]
    inferred = config.get("inferred") or []
    inferred = inferred if isinstance(inferred, list) else [inferred]
    if changed or (inferred and not printed):
        what = " ".join(map(str, inferred)) or f"It differs in {', '.join(changed)}."
        caveats.append(
            "The design is changed from the printed one; the change is inferred from the "
            f"numbers, and is not confirmed. {what.strip()}"
        )
    if plan.overrides:
        caveats.append(
            "The study was changed by "
            + worded(
                command="--set " + " --set ".join(plan.overrides),
                python="setting " + " and ".join(plan.overrides),
            )
        )
    if config.get("second_hand"):
        caveats.append(
            f"The numbers and the design are second-hand: {config['second_hand'].strip()}"
        )
    return caveats
