"""What was reproduced: whether the design that ran is the one that the paper prints."""

from dataclasses import dataclass
from typing import Any

from longmc.caller import worded

from ..plan import Plan


@dataclass(frozen=True)
class Caveats:
    """The ways in which a check is not simply of the paper as it is printed."""

    inferred_change: str = ""
    """How the design differs from the printed one, if that was worked out from the numbers."""
    changed_keys: tuple[str, ...] = ()
    """The keys in which it differs, for whatever reason."""
    overrides: tuple[str, ...] = ()
    second_hand: str = ""
    """Where the numbers come from, if not from the paper."""
    left_open: str = ""
    """What the source does not state, and what was inferred in its place."""

    def sentences(self) -> list[str]:
        """Return what belongs beside every verdict."""
        sentences = []
        if self.left_open:
            sentences.append(
                "The source leaves part of the design open. That part is inferred from the "
                f"numbers, and is not confirmed. {self.left_open}"
            )
        if self.inferred_change:
            sentences.append(
                "The design is changed from the printed one; the change is inferred from the "
                f"numbers, and is not confirmed. {self.inferred_change}"
            )
        elif self.changed_keys:
            sentences.append(
                f"The design differs from the printed one in {', '.join(self.changed_keys)}."
            )
        if self.overrides:
            how = worded(
                command="--set " + " --set ".join(self.overrides),
                python="setting " + " and ".join(self.overrides),
            )
            sentences.append(f"The study was changed by {how}")
        if self.second_hand:
            sentences.append(f"The numbers and the design are second-hand: {self.second_hand}")
        return sentences


def caveats_of(plan: Plan) -> Caveats:
    """Return the caveats of a check of this plan against published numbers."""
    second_hand = (plan.config.get("second_hand") or "").strip()
    as_printed = plan.config.get("as_printed") or {}
    printed = {key: value for key, value in as_printed.items() if not key.endswith("title")}
    changed = tuple(key for key, value in printed.items() if _value_at(plan.config, key) != value)
    inferred = plan.config.get("inferred") or []
    described = " ".join(map(str, inferred if isinstance(inferred, list) else [inferred])).strip()
    was_run_as_printed = bool(printed) and not changed
    return Caveats(
        "" if was_run_as_printed else described,
        changed,
        tuple(plan.overrides),
        second_hand,
        (plan.config.get("left_open") or "").strip(),
    )


def _value_at(config: Any, key: str) -> Any:
    """Return the value of an axis or of a dotted key, or None if the study has none."""
    if isinstance(config.get("grid"), dict) and key in config["grid"]:
        return config["grid"][key]
    for part in key.split("."):
        if isinstance(config, list) and part.isdigit() and int(part) < len(config):
            config = config[int(part)]
        elif isinstance(config, dict):
            config = config.get(part)
        else:
            return None
    return config
