"""Reference points that the user gives `strategy` as numbers. In its targets they stand for ssb_msy and f_msy."""

from collections.abc import Sequence

from fishframe.advice.strategy.targets import Target
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.sources.references import AGAINST_MSY, References


def references_for(targets: Sequence[Target], stock: str | float, harvest: str | float) -> References:
    references = References.parse(stock, harvest)
    if references.without_numbers() != AGAINST_MSY:
        argument = "stock_reference" if references.without_numbers().f == "f_msy" else "harvest_reference"
        remedy = f"Any other point belongs in the target, as in {option('target', 'ssb > 0.2 ssb0')}."
        raise InputError(f"must be a number here. {remedy}", option_place(argument))
    for target in targets:
        if references.stock_is_number and target.biomass != "ssb_msy":
            cause = f'takes the place of ssb_msy, but "{target.text}" has another point. Ask for that one separately.'
            raise InputError(cause, option_place("stock_reference"))
    return references


def on_references(references: References) -> list[str]:
    sentences = []
    if references.stock_is_number:
        sentences.append(f"In the targets, ssb_msy stands for the {references.multiple:,.10g} t that was given.")
    if references.harvest_is_number:
        sentences.append(f"In the targets, f_msy stands for the F of {references.f_value:.10g} that was given.")
    return sentences
