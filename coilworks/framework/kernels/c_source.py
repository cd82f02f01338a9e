"""C code that runs CasADi functions over a batch of instances.

A function's instructions are written for vectors (see lanes.h), in an order that keeps the
processor busy. The compiler can find the same for itself, but takes several times as long over it.
"""

from importlib.resources import files
from typing import Any

import casadi

from coilworks.framework.kernels.vectorised import instructions_of

_CALLS = "exp expm1 log log1p sin cos tan atan acos tanh"
# The C of each operation, and about how many cycles its result takes.
_FORMS: dict[int, tuple[str, int]] = {
    casadi.OP_ADD: ("{}+{}", 3),
    casadi.OP_SUB: ("{}-{}", 3),
    casadi.OP_MUL: ("{}*{}", 3),
    casadi.OP_NEG: ("-{}", 1),
    casadi.OP_TWICE: ("{0}+{0}", 3),
    casadi.OP_SQ: ("lanes_sq({})", 3),
    casadi.OP_DIV: ("{}/{}", 13),
    casadi.OP_INV: ("1./{}", 13),
    casadi.OP_SQRT: ("lanes_sqrt({})", 20),
    casadi.OP_FABS: ("lanes_fabs({})", 1),
    casadi.OP_SIGN: ("lanes_sign({})", 4),
    casadi.OP_FMAX: ("lanes_fmax({},{})", 3),
    casadi.OP_FMIN: ("lanes_fmin({},{})", 3),
    casadi.OP_LT: ("TRUTH({}<{})", 2),
    casadi.OP_LE: ("TRUTH({}<={})", 2),
    casadi.OP_EQ: ("TRUTH({}=={})", 2),
    casadi.OP_NE: ("TRUTH({}!={})", 2),
    casadi.OP_NOT: ("TRUTH(~IS_SET({}))", 3),
    casadi.OP_AND: ("TRUTH(IS_SET({})&IS_SET({}))", 3),
    casadi.OP_OR: ("TRUTH(IS_SET({})|IS_SET({}))", 3),
    casadi.OP_IF_ELSE_ZERO: ("WHERE(IS_SET({}),{})", 2),
    casadi.OP_POW: ("lanes_pow({},{})", 100),
    casadi.OP_CONSTPOW: ("lanes_pow({},{})", 100),
    casadi.OP_HYPOT: ("lanes_hypot({},{})", 50),
    **{getattr(casadi, f"OP_{e.upper()}"): (f"lanes_{e}({{}})", 50) for e in _CALLS.split()},
}
_WITH_A_LIMIT = {casadi.OP_FMAX: "lanes_at_least({},{})", casadi.OP_FMIN: "lanes_at_most({},{})"}
_CYCLES_EACH = 0.5  # how quickly a processor could take up instructions that wait for nothing

# The last instance also fills the lanes that are left over.
_BATCH = """
void batch_{name}(size_t count, double **arrays) {{
  const size_t widths[] = {{{widths}}}, inputs = {inputs}, all = sizeof widths / sizeof *widths;
  union {{ casadi_real whole; double lanes[LANES]; }} cells[{cells} + 1], *cell;
  const casadi_real *arg[{sz_arg} + 1];
  casadi_real *res[{sz_res} + 1], w[{sz_w} + 1];
  casadi_int iw[{sz_iw} + 1];
  size_t first, array, lane, column;
  for (cell = cells, array = 0; array < all; cell += widths[array++])
    if (array < inputs) arg[array] = &cell->whole; else res[array - inputs] = &cell->whole;
  for (first = 0; first < count; first += LANES) {{
    for (cell = cells, array = 0; array < inputs; cell += widths[array++])
      for (lane = 0; lane < LANES; lane++) {{
        size_t instance = first + lane < count ? first + lane : count - 1;
        const double *row = arrays[array] + instance * widths[array];
        for (column = 0; column < widths[array]; column++) cell[column].lanes[lane] = row[column];
      }}
    {name}(arg, res, iw, w, 0);
    for (; array < all; cell += widths[array++])
      for (lane = 0; lane < LANES && first + lane < count; lane++) {{
        double *row = arrays[array] + (first + lane) * widths[array];
        for (column = 0; column < widths[array]; column++) row[column] = cell[column].lanes[lane];
      }}
  }}
}}
"""


def batch_source(functions: list[Any]) -> str:
    """Defines ``batch_NAME(count, arrays)``, for inputs and then outputs with a row an instance."""
    bodies = [_in_lanes(each) for each in functions]
    if all(bodies):
        code = files(__package__).joinpath("lanes.h").read_text("utf-8") + "".join(bodies)
    else:
        code = "#include <stddef.h>\n#define LANES 1\n" + _generated(functions)
    return code + "".join(map(_batch_loop, functions))


def _generated(functions: list[Any]) -> str:
    generator = casadi.CodeGenerator("kernel")
    for function in functions:
        generator.add(function)
    return str(generator.dump())


def _in_lanes(function: Any) -> str:
    """The function for vectors, or nothing if it has an instruction with no such form.

    CasADi finishes one chain of operations before it begins the next, so that each would wait
    for the last. Here each stands where its operands will be ready, which interleaves the chains.
    """
    if (instructions := instructions_of(function)) is None:
        return ""
    held: dict[int, tuple[str, float]] = {}  # Each register's C, and the cycle when it is ready.
    statements: list[tuple[float, int, str]] = []
    for number, (operation, results, operands) in enumerate(instructions.rows):
        if operation == casadi.OP_CONST:
            digits = repr(operands).replace("inf", "INFINITY").replace("nan", "NAN")
            held[results[0]] = f"SPREAD({digits})", 0.0
        elif operation == casadi.OP_INPUT:
            held[results[0]] = "arg[{}][{}]".format(*operands), 0.0
        else:
            texts = [held[each][0] for each in operands]
            cycle = max(number * _CYCLES_EACH, *(held[each][1] for each in operands))
            if operation == casadi.OP_OUTPUT:
                statement = "res[{}][{}]={};".format(*results, *texts)
            else:
                statement = f"casadi_real a{number}={_right_side(operation, texts)};"
                held[results[0]] = f"a{number}", cycle + _FORMS[operation][1]
            statements.append((cycle, number, statement))
    return "\n".join(
        [
            f"static __attribute__((noinline)) void {function.name()}(const casadi_real **arg, "
            "casadi_real **res, casadi_int *iw, casadi_real *w, int mem) {",
            *(statement for *_, statement in sorted(statements)),
            "}\n",
        ]
    )


def _right_side(operation: int, operands: list[str]) -> str:
    if operation in _WITH_A_LIMIT:
        for value, limit in (operands, operands[::-1]):
            if limit.startswith("SPREAD(") and "NAN" not in limit:
                return _WITH_A_LIMIT[operation].format(value, limit)
    return _FORMS[operation][0].format(*operands)


def _batch_loop(function: Any) -> str:
    widths = [function.nnz_in(index) for index in range(function.n_in())]
    widths += [function.nnz_out(index) for index in range(function.n_out())]
    return _BATCH.format(
        name=function.name(),
        widths=", ".join(map(str, widths)),
        inputs=function.n_in(),
        cells=sum(widths),
        **{size: getattr(function, size)() for size in ("sz_arg", "sz_res", "sz_w", "sz_iw")},
    )
