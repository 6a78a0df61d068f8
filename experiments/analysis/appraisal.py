"""Turn a yearly benefit into a present value and a benefit-cost ratio."""

from pydantic import Field

from market.base.schema import Schema


class Appraisal(Schema):
    """The terms on which a benefit is discounted. The defaults are those of Brattle's executive summary."""

    years: int = Field(10, ge=1, le=200)
    rate: float = Field(0.075, ge=0, le=1)
    """The discount rate, as a share."""
    cost: float = Field(13.5e6, gt=0)
    """$ to implement, paid once at the start: the middle of ERCOT's $12 to $15 million for FAS."""

    def present_value(self, annual: float) -> float:
        """Return the present value in $ of receiving `annual` dollars at the end of each year."""
        return sum(annual / (1 + self.rate) ** year for year in range(1, self.years + 1))

    def of(self, annual: float) -> dict[str, float]:
        """Return a yearly benefit with its present and net present value, in $, and its ratio to the cost."""
        value = self.present_value(annual)
        return {
            "annual_benefit": annual,
            "present_value": value,
            "net_present_value": value - self.cost,
            "benefit_cost_ratio": value / self.cost,
        }
