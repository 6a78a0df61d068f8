"""An owner: it weighs the profit of all its units together, and prices their options as one seller."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agents.beliefs import Beliefs
from agents.valuation import FuelChoice, Preferences, reservation_prices
from market.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Owner:
    """A company, with one utility of the sum of its units' profits."""

    name: str
    units: Ints
    """Their indices in the fleet."""
    preferences: Preferences

    def awards(self, beliefs: Beliefs, awards: Floats) -> Floats:
        """Return the (T, P) MW that it will close out, of the whole fleet's (P, U, T) `awards`."""
        return np.asarray(awards[:, self.units].sum(axis=1).T * ~beliefs.position.terms.held)

    def option_prices(self, beliefs: Beliefs, awards: Floats, for_awards: Sequence[int] = ()) -> Floats:
        """Return (P, T) $/MWh at which it does as well with its options and forwards as with none.

        Args:
            beliefs: Real time under everyone's retainers.
            awards: (P, U, T) MW that it expects to be awarded.
            for_awards: Units whose retainers are bought only because of awards. Its own are priced in.
        """
        choice = self._choice(beliefs, for_awards)
        return np.maximum(reservation_prices(choice, self.awards(beliefs, awards), self.preferences).T, 0.0)

    def expected_loss(self, beliefs: Beliefs, for_awards: Sequence[int] = ()) -> float:
        """Return the $ of utility by which its cleared awards leave it worse off than none, if they do."""
        at, choice = beliefs.position, self._choice(beliefs, for_awards)
        awards = self.awards(beliefs, at.awards)
        with_awards = choice.utilities(awards, self.preferences)[0] + float((awards * at.prices.T).sum())
        return max(max(choice.utilities(0 * awards, self.preferences)) - with_awards, 0.0)

    def _choice(self, beliefs: Beliefs, for_awards: Sequence[int]) -> FuelChoice:
        if own := [unit for unit in for_awards if unit in self.units]:
            return beliefs.joint_choice(own)
        as_it_is = beliefs.prospect(int(self.units[0]))
        return FuelChoice(as_it_is, as_it_is, 0.0)
