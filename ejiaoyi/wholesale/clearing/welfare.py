"""The linear programme behind multi-path clearing, solved by HiGHS. The only place with floats."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import highspy

Floats = NDArray[np.float64]
Column = list[tuple[int, float]]
"""A variable's `(row, coefficient)` entries."""

_ZERO = 1e-7
_TIE_BREAK_ITERATIONS = 20_000


def maximise(gains: list[float], uppers: list[float], columns: list[Column], limits: list[float]) -> Floats:
    """Maximise `gains @ x` with `0 <= x <= uppers` and each row within its limit.

    Among equally good answers, the one nearest to pro rata by `uppers` is returned, so that no
    bidder is favoured for its place in the list.
    """
    import highspy

    upper, limit = np.array(uppers), np.array(limits)
    solver = _load(np.negative(gains), upper, columns, np.full(len(limit), -np.inf), limit)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ArithmeticError(f"HiGHS found no optimum: {solver.getModelStatus()}")
    solution = solver.getSolution()
    best = np.array(solution.col_value)
    # The optimal answers differ only where a variable's reduced cost is zero, and all of them
    # keep every row with a non-zero dual at its limit.
    free = np.flatnonzero(np.abs(solution.col_dual) < _ZERO)
    binding = np.abs(solution.row_dual) >= _ZERO
    if len(free) > binding.sum():
        fixed_load = np.array(solution.row_value)
        for index in free:
            for row, coefficient in columns[index]:
                fixed_load[row] -= coefficient * best[index]
        left = limit - fixed_load
        evened = _even_out(upper[free], [columns[i] for i in free], np.where(binding, left, -np.inf), left)
        if evened is not None:
            best[free] = evened
    return best


def _even_out(upper: Floats, columns: list[Column], floor: Floats, limit: Floats) -> Floats | None:
    """Minimise the sum of `x * x / upper`, whose answer is pro rata wherever the rows allow."""
    import highspy

    count = len(upper)
    solver = _load(np.zeros(count), upper, columns, floor, limit)
    solver.setOptionValue("qp_iteration_limit", _TIE_BREAK_ITERATIONS)
    solver.setOptionValue("qp_regularization_value", 0.0)
    diagonal = np.arange(count + 1, dtype=np.int32)
    triangular = highspy.HessianFormat.kTriangular
    solver.passHessian(count, count, triangular, diagonal, diagonal[:-1], upper.max() / upper)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.array(solver.getSolution().col_value)


def _load(
    costs: Floats, upper: Floats, columns: list[Column], floor: Floats, limit: Floats
) -> "highspy.Highs":
    import highspy

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(columns), len(limit)
    model.col_cost_, model.col_lower_, model.col_upper_ = costs, np.zeros(len(columns)), upper
    model.row_lower_, model.row_upper_ = floor, limit
    model.a_matrix_.start_ = np.cumsum([0, *map(len, columns)]).tolist()
    model.a_matrix_.index_ = [row for column in columns for row, _ in column]
    model.a_matrix_.value_ = [value for column in columns for _, value in column]
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
        solver.setOptionValue(option, value)
    solver.passModel(model)
    return solver
