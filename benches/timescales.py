"""The ten Timescales properties, in the languages of fedcheck, Reelay and RTLola."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Not:
    operand: "Formula"


@dataclass(frozen=True)
class And:
    left: "Formula"
    right: "Formula"


@dataclass(frozen=True)
class Since:
    """`once` if it has no left side."""

    left: "Formula | None"
    right: "Formula"
    lower: int = 0
    upper: int | None = None


Formula = str | Not | And | Since


def implies(condition: Formula, outcome: Formula) -> Formula:
    return Not(And(condition, Not(outcome)))


def properties(lower: int, upper: int) -> dict[str, Formula]:
    def recently(formula: Formula) -> Formula:
        return Since(None, formula, 0, upper)

    closing = And(And("r", Not("q")), Since(None, "q"))
    answered = And(implies("s", Since(None, "p", lower, upper)), Not(Since(Not("s"), "p", upper)))
    return {
        "AbsentAQ": implies(recently("q"), Since(Not("p"), "q")),
        "AbsentBR": implies("r", Not(recently("p"))),
        "AbsentBQR": implies(closing, Since(Not("p"), "q", lower, upper)),
        "AlwaysAQ": implies(recently("q"), Since("p", "q")),
        "AlwaysBR": implies("r", Not(recently(Not("p")))),
        "AlwaysBQR": implies(closing, Since("p", "q", lower, upper)),
        "RecurGLB": recently("p"),
        "RecurBQR": implies(closing, Since(recently(implies(Not("p"), "q")), "q")),
        "RespondGLB": answered,
        "RespondBQR": implies(closing, Since(answered, "q")),
    }


def reelay(formula: Formula) -> str:
    match formula:
        case str():
            return f"{{{formula}}}"
        case Not(operand):
            return f"(not {reelay(operand)})"
        case And(left, right):
            return f"({reelay(left)} and {reelay(right)})"
        case Since(left, right, lower, upper):
            bound = f"[{lower or ''}:{upper or ''}]" if lower or upper else ""
            operator = "once" if left is None else f"{reelay(left)} since"
            return f"({operator}{bound} {reelay(right)})"


def rtlola(formula: Formula, inputs: list[str]) -> str:
    """Rows are one time unit apart, so a bound is a count of rows."""
    lines = [f"input {name}: Bool" for name in inputs]

    def counter(expression: str) -> str:
        name = f"n{len(lines)}"
        last = f"{name}.offset(by: -1).defaults(to: -1)"
        lines.append(f"output {name}: Int64 @({' && '.join(inputs)}) := {expression.format(last)}")
        return name

    def translate(part: Formula) -> str:
        match part:
            case str():
                return part
            case Not(operand):
                return f"!({translate(operand)})"
            case And(left, right):
                return f"({translate(left)} && {translate(right)})"
            case Since(left, right, lower, upper):
                way = "true" if left is None else translate(left)
                older = f"if {way} && {{0}} >= 0 then {{0}} + 1 else -1"
                age = counter(f"if {translate(right)} then 0 else {older}")
                held = "true"
                if lower:
                    streak = counter(f"if {way} then {{0}} + 1 else -1")
                    age = f"{age}.offset(by: -{lower}).defaults(to: -1)"
                    held = f"{streak} >= {lower - 1}"
                fresh = "true" if upper is None else f"{age} <= {upper - lower}"
                return f"({held} && {age} >= 0 && {fresh})"

    condition = translate(formula)
    return "\n".join([*lines, f'trigger !({condition}) "violation"\n'])
