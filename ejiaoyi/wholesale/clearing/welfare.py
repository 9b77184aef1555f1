"""The linear programme behind multi-path clearing, solved by HiGHS. The only place with floats."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import highspy

Floats = NDArray[np.float64]

_ZERO = 1e-7
_TIE_BREAK_ITERATIONS = 20_000


class Variable(NamedTuple):
    """A volume from 0 to `upper` that fills some `level` of bids. One level's variables are adjacent."""

    gain: float
    upper: float
    entries: list[tuple[int, float]]
    """Its coefficient in each row that it loads."""
    level: Hashable
    level_volume: float


def maximise(variables: Sequence[Variable], limits: Sequence[float]) -> Floats:
    """Maximise the total gain with each row within its limit.

    Among equally good answers, the one that fills the levels most nearly pro rata is returned, so
    that no bidder is favoured for its place in the list.
    """
    limit = np.array(limits)
    solver = _load(variables, [-variable.gain for variable in variables], np.full(len(limit), -np.inf), limit)
    if not _solves(solver):
        raise ArithmeticError(f"HiGHS found no optimum: {solver.getModelStatus()}")
    solution = solver.getSolution()
    best = np.array(solution.col_value)
    # The optimal answers differ only where a variable's reduced cost is zero, and all of them
    # keep every row with a non-zero dual at its limit.
    free = np.flatnonzero(np.abs(solution.col_dual) < _ZERO).tolist()
    binding = np.abs(solution.row_dual) >= _ZERO
    if len(free) > binding.sum():
        left = limit - np.array(solution.row_value)
        for index in free:
            for row, coefficient in variables[index].entries:
                left[row] += coefficient * best[index]
        evened = _even_out([variables[index] for index in free], np.where(binding, left, -np.inf), left)
        if evened is not None:
            best[free] = evened
    return best


def _even_out(variables: Sequence[Variable], floor: Floats, limit: Floats) -> Floats | None:
    """Minimise the sum over levels of volume x (share filled) squared: pro rata where rows allow."""
    import highspy

    scale = max(variable.level_volume for variable in variables)
    starts, rows, values = [0], [], []
    for column, variable in enumerate(variables):
        for row in range(column, len(variables)):
            if variables[row].level != variable.level:
                break
            rows.append(row)
            values.append(scale * variable.level_volume / (variable.upper * variables[row].upper))
        starts.append(len(rows))
    solver = _load(variables, [0.0] * len(variables), floor, limit)
    solver.setOptionValue("qp_iteration_limit", _TIE_BREAK_ITERATIONS)
    solver.setOptionValue("qp_regularization_value", 1e-10)
    triangular = int(highspy.HessianFormat.kTriangular)
    solver.passHessian(len(variables), len(values), triangular, starts, rows, np.array(values))
    return np.array(solver.getSolution().col_value) if _solves(solver) else None


def _solves(solver: "highspy.Highs") -> bool:
    import highspy

    solver.run()
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _load(variables: Sequence[Variable], costs: list[float], floor: Floats, limit: Floats) -> "highspy.Highs":
    import highspy

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(variables), len(limit)
    model.col_cost_, model.col_lower_ = np.array(costs), np.zeros(len(variables))
    model.col_upper_ = np.array([variable.upper for variable in variables])
    model.row_lower_, model.row_upper_ = floor, limit
    model.a_matrix_.start_ = np.cumsum([0, *(len(variable.entries) for variable in variables)]).tolist()
    model.a_matrix_.index_ = [row for variable in variables for row, _ in variable.entries]
    model.a_matrix_.value_ = [value for variable in variables for _, value in variable.entries]
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("presolve", "off")
    solver.passModel(model)
    return solver
