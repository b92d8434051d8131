"""How the update rules read the scalar kernel's population."""

from numba.core import cgutils

from spillover_core.model.updates.step import Update
from spillover_core.simulation.tracing.code import BIT, INTEGER, ONE, Value
from spillover_core.simulation.tracing.decisions import decisions
from spillover_core.simulation.tracing.exact import Exact, Truth
from spillover_core.simulation.tracing.step import Call, TracedStep


class _ScalarStep(TracedStep):
    def truth(self, mask: Value) -> Truth:
        return Truth.known(self.builder, self.builder.trunc(mask, BIT))

    def cooperates(self, row: Value) -> Truth:
        return self.truth(self.call.population.standings[row])

    def payoff(self, row: Value, cooperates: Truth, one_more: Truth, one_fewer: Truth) -> Exact:
        builder, population = self.builder, self.call.population
        strategy, more, fewer = (
            builder.zext(truth.surely, INTEGER) for truth in (cooperates, one_more, one_fewer)
        )
        standing = builder.or_(builder.and_(population.standings[row], INTEGER(~1)), strategy)
        shift = builder.shl(builder.sub(more, fewer), ONE)
        return Exact(builder, population.payoffs[builder.add(standing, shift)])

    def number(self, index: Value) -> Exact:
        return Exact(self.builder, self.call.stakes.numbers[index])


def _emit(call: Call, update: Update) -> Value:
    builder, step = call.builder, _ScalarStep(call, update)
    flips = cgutils.alloca_once_value(builder, BIT(0))
    # One comparison costs less than a mispredicted branch around it.
    with builder.if_then(step.may_flip() if update.copies == "any neighbour" else BIT(1)):
        builder.store(step.flips().surely, flips)
    return builder.zext(builder.load(flips), INTEGER)


update_flips, self_comparison_flips, mode_is_copied = decisions(_emit)
