"""C code that runs CasADi functions over a batch of instances.

CasADi writes each function for one instance. Its statements are retyped here to work on vectors
(see lanes.h), which is about four times as fast. The compiler can find the same for itself, but
takes several times as long over it.
"""

import re
from importlib.resources import files
from typing import Any

import casadi

_FUNCTIONS = "sqrt exp expm1 log log1p sin cos tan atan acos tanh fabs sign sq pow hypot fmax fmin"
_VALUE, _NUMBER = r"(a\d+)", r"(-?(?:\d[\d.e+-]*|casadi_inf|casadi_nan))"
_RIGHT_SIDES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\((?:a\d+|[12]\.|)[-+*/]a\d+\)", r"\g<0>"),
        (_NUMBER, r"SPREAD(\1)"),
        (rf"(?:casadi_)?({'|'.join(_FUNCTIONS.split())})(\([a\d,]+\))", r"lanes_\1\2"),
        (r"\(a\d+(?:<|<=|==|!=)a\d+\)", r"TRUTH\g<0>"),
        (rf"\({_VALUE}\?{_VALUE}:0\)", r"WHERE(IS_SET(\1),\2)"),
        (rf"\(!{_VALUE}\)", r"TRUTH(~IS_SET(\1))"),
        (rf"\({_VALUE}([&|])\2{_VALUE}\)", r"TRUTH(IS_SET(\1)\2IS_SET(\3))"),
        (r"arg\[\d+\]\? (arg\[\d+\]\[\d+\]) : 0", r"\1"),
    )
]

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
    """The function for vectors, or nothing if it has a statement with no such form."""
    pattern = r"^static int casadi_f0(\(.*?\)) \{\n(.*?)^  return 0;"
    found = re.search(pattern, _generated([function]), re.DOTALL | re.MULTILINE)
    if found is None or function.sz_iw() or "casadi_f1(" in found.string:
        return ""
    lines = [f"static __attribute__((noinline)) void {function.name()}{found[1]} {{"]
    for line in found[2].splitlines():
        if line.startswith("  casadi_real a"):
            lines.append(line)
        elif output := re.fullmatch(r"  if \(res\[\d+\]!=0\) (res[\[\]\d]+=a\d+;)", line):
            lines.append(output[1])
        elif (parts := re.fullmatch(r"  (a\d+)=(.*);", line)) and (right := _retyped(parts[2])):
            lines.append(f"{parts[1]}={right};")
        else:
            return ""
    return "\n".join([*lines, "}\n"])


def _retyped(right_side: str) -> str:
    for pattern, replacement in _RIGHT_SIDES:
        if match := pattern.fullmatch(right_side):
            return match.expand(replacement)
    return ""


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
