"""Harmonic matching pursuit (section III-D), and its refinement by EM (section III-B)."""

from typing import NamedTuple

import numpy as np

from rtpitch.dsp.harmonics import BINS, MAX_HARMONICS, Amplitudes, synthesise
from rtpitch.dsp.jit import Floats, Records, inline_kernel
from rtpitch.methods.hansen.fit import Fit
from rtpitch.methods.hansen.residual import Residual, Steering, shift
from rtpitch.methods.hansen.search import SOURCE, Search, choose_source, shortlist_place
from rtpitch.methods.hansen.shortlist import clear, offer


class Mixture(NamedTuple):
    sources: Records  # an order of 0 marks an empty slot
    amplitudes: Amplitudes  # by source
    spectra: Floats  # by source: what was taken from the residual
    em_steps: int
    one_a_place: bool  # each place has its own source, sought in the whole frame


def make_mixture(channels: int, sources: int, em_steps: int, one_a_place: bool) -> Mixture:
    amplitudes = np.zeros((sources, channels, MAX_HARMONICS), np.complex128)
    spectra = np.zeros((sources, channels, 2, BINS), np.float32)
    return Mixture(np.zeros(sources, SOURCE), amplitudes, spectra, em_steps, one_a_place)


@inline_kernel
def pursue(
    mixture: Mixture, residual: Residual, panning: Steering, search: Search, fit: Fit
) -> None:
    """Take the sources out one by one; then, for each EM step, put one back and seek it afresh.

    The residual is left as it was found.
    """
    sources, count, settled = mixture.sources, len(mixture.sources), 0
    others = sources[: 0 if mixture.one_a_place else count]
    for source in sources:
        source.order = 0
    for step in range(count + mixture.em_steps):
        slot = step % count
        source, amplitudes, spectra = sources[slot], mixture.amplitudes[slot], mixture.spectra[slot]
        had_f0, had_place, had_order = source.f0, source.place, source.order
        clear(search.shortlist)
        if source.order:
            shift(residual, spectra, 1.0)
            offer(search.shortlist, -1.0, source.f0, source.place)
            source.order = 0
        for at in range(len(panning.places)):
            if at == slot or not mixture.one_a_place:
                shortlist_place(search, residual, panning, at, others, fit)
        choose_source(source, amplitudes, residual, panning, search, fit)
        if source.order and not mixture.one_a_place:
            synthesise(source.f0, source.order, amplitudes, spectra)
            shift(residual, spectra, -1.0)
        unmoved = had_order > 0 and source.place == had_place and abs(source.f0 - had_f0) <= 1
        settled = settled + 1 if unmoved else 1
        if settled >= count and step >= count - 1:
            break
    for slot in range(len(others)):
        if sources[slot].order:
            shift(residual, mixture.spectra[slot], 1.0)
