"""What the detector is asked to get right."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, logsigmoid, smooth_l1_loss

from rtpitch.methods.learned import network as outputs
from rtpitch.notes.observation import AGES
from rtpitch.training.detector import clips
from rtpitch.training.detector.network import shortlisted

_SHARES = {
    "screen": 0.15,
    "sounding": 1.0,
    "new": 2.0,
    "age": 0.7,
    "pitch": 0.05,
    "nominal": 2.5,
    "settled": 1.2,
    "rise": 0.1,
}
_MISSED_BY_SCREEN = 3.0  # a note that is screened out is lost, but a ghost only costs a place
_LEAST_MISS = 0.05  # keeps the pitch's loss smooth, and its sigma above zero
_SETTLED_SEMITONES = 0.35
_HELD_NOMINAL = 0.15  # the weight of a held note's nominal pitch; a new one's gives the key


def losses(promise: Tensor, shortlist: Tensor, output: Tensor, table: Tensor) -> dict[str, Tensor]:
    """Each part of the loss, summed over the candidates and weighted."""
    classes = table[..., clips.CLASSES].int()
    is_note = (classes > 0) & (classes & clips.NO_NOTE_BIT == 0)
    is_new = is_note & (classes & clips.HELD_BIT == 0)
    wanted = torch.maximum(table[..., clips.SOUNDING], is_note.float())
    weight = table[..., clips.WEIGHT] * (1 + _MISSED_BY_SCREEN * (wanted + 2 * is_new))
    parts = {"screen": _cross_entropy(promise, wanted, weight)}

    output, table = output.flatten(0, 2), shortlisted(table, shortlist).flatten(0, 2)
    sounding, weight = table[:, clips.SOUNDING], table[:, clips.WEIGHT]
    parts["sounding"] = _cross_entropy(output[:, outputs.SOUNDING], sounding, weight)
    parts |= _note_losses(output, table)
    parts |= _pitch_losses(output, table)
    return {name: _SHARES[name] * part for name, part in parts.items()}


def _note_losses(output: Tensor, table: Tensor) -> dict[str, Tensor]:
    """Labels are loose, so any of several ages may be right, and their chances add up."""
    played = output[:, outputs.PLAYED, None]
    ages = output[:, outputs.BEGAN : outputs.HELD + 1].log_softmax(-1)
    chances = torch.cat([played.sigmoid() * ages.exp(), logsigmoid(-played).exp()], -1)
    classes, weight = table[:, clips.CLASSES].int(), table[:, clips.WEIGHT].clamp(min=1)
    allowed = (classes[:, None] >> torch.arange(AGES + 2) & 1).float()
    present = (classes > 0) * weight
    exact = -((chances * allowed).sum(-1) + 1e-7).log()
    # Whether a note is new matters more than its exact age, or than whether it is held.
    new, other = chances[:, :AGES].sum(-1), chances[:, AGES:].sum(-1)
    either = new * (classes & clips.NEW_BITS > 0) + other * (classes > clips.NEW_BITS)
    return {"age": (present * exact).sum(), "new": -(present * (either + 1e-7).log()).sum()}


def _pitch_losses(output: Tensor, table: Tensor) -> dict[str, Tensor]:
    correction, nominal, rise_db = (
        table[:, column] for column in (clips.CORRECTION, clips.NOMINAL, clips.RISE_DB)
    )
    miss = output[:, outputs.CORRECTION] - correction.nan_to_num() * 100 / outputs.CORRECTION_CENTS
    sigma = output[:, outputs.LOG_SIGMA].clamp(-5, 5)
    laplace = (miss**2 + _LEAST_MISS**2).sqrt() * (-sigma).exp() + sigma

    weight = torch.where(table[:, clips.CLASSES].int() & clips.NEW_BITS > 0, 1, _HELD_NOMINAL)
    weight = weight * ~nominal.isnan() * table[:, clips.WEIGHT]
    guess, nominal = output[:, outputs.NOMINAL], nominal.nan_to_num().clamp(-3, 3)
    near = ((guess.detach() - nominal).abs() < _SETTLED_SEMITONES).float()
    rise = rise_db.nan_to_num().clamp(0, 18) / outputs.RISE_DB
    off = smooth_l1_loss(guess, nominal, reduction="none", beta=0.1)
    rise_off = smooth_l1_loss(output[:, outputs.RISE], rise, reduction="none", beta=0.3)
    return {
        "pitch": (~correction.isnan() * laplace).sum(),
        "nominal": (weight * off).sum(),
        "settled": _cross_entropy(output[:, outputs.SETTLED], near, weight),
        "rise": (~rise_db.isnan() * rise_off).sum(),
    }


def _cross_entropy(logit: Tensor, target: Tensor, weight: Tensor) -> Tensor:
    return binary_cross_entropy_with_logits(logit, target, weight, reduction="sum")
