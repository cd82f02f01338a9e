"""How far a weighted least-squares fit can be trusted, from its residuals and its Jacobian."""

import numpy as np

from coilworks.framework.quantity import Flags, Floats, Indices

_LEAST_REDUNDANCY = 0.5


class FitStatistics:
    """Linearised statistics for residuals in groups, each with a scatter of its own.

    Residuals and slopes are already divided by their assumed uncertainties. A group whose
    uncertainty was stated is never taken to be better than stated.
    """

    def __init__(self, residuals: Floats, slopes: Floats, groups: Indices, stated: Flags) -> None:
        response = np.linalg.pinv(slopes)
        leverage = np.einsum("ij,ji->i", slopes, response)
        members = groups == np.arange(len(stated))[:, None]
        # The degrees of freedom that each group keeps once the parameters have taken theirs.
        self.redundancy: Floats = members @ (1 - leverage)
        self.squares: Floats = members @ residuals**2
        is_known = self.redundancy >= _LEAST_REDUNDANCY
        freedom = np.maximum(self.redundancy, _LEAST_REDUNDANCY)
        variance = np.where(is_known, self.squares / freedom, 1.0)
        as_stated = stated & (variance <= 1)
        self.variance: Floats = np.where(as_stated, 1.0, np.maximum(variance, 1e-24))
        # A group with no stated uncertainty is best weighted by the scatter that it shows.
        is_shown = ~stated & (self.redundancy >= 2)
        self.rescaling: Floats = np.where(is_shown, np.sqrt(self.variance), 1.0)

        covariance = (response * self.variance[groups]) @ response.T
        deviation = np.sqrt(np.diag(covariance))
        self.correlation: Floats = np.clip(covariance / np.outer(deviation, deviation), -1, 1)
        shares = (response**2 @ members.T) * self.variance / deviation[:, None] ** 2
        unfounded = shares @ (~is_known & ~stated) > 0.05
        self.standard_errors: Floats = np.where(unfounded, np.nan, deviation)
        # Welch and Satterthwaite's degrees of freedom for a sum of estimated variances.
        self._freedom = 1 / np.maximum(shares**2 @ np.where(as_stated, 0.0, 1 / freedom), 1e-9)

    def half_widths(self, confidence: float) -> Floats:
        """Half of each parameter's confidence interval; NaN where no scatter is known."""
        from scipy.special import stdtrit

        return np.asarray(stdtrit(self._freedom, (1 + confidence) / 2) * self.standard_errors)

    def chance_of_scatter(self) -> Floats:
        """For each group, the chance of such large residuals if its uncertainty were right."""
        from scipy.special import chdtrc

        return np.asarray(chdtrc(np.maximum(self.redundancy, 1.0), self.squares))


def dependent_columns(slopes: Floats) -> list[int]:
    """The columns of which some combination is, to within round-off, zero."""
    _, sizes, directions = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0), False)
    return np.flatnonzero(abs(directions[-1]) > 0.05).tolist() if sizes[-1] < 1e-5 else []
