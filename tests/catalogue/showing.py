"""The ways in which a solver shows its iterates: as functions of them, and as classes to mix in."""

from types import SimpleNamespace


def records(problem, points):
    for x in points:
        problem.record(x)


def as_list(problem, points):
    return list(points)


def last_point(problem, points):
    *_, x = points
    return x


def as_result(problem, points):
    x = last_point(problem, points)
    return SimpleNamespace(x=x, fun=problem.f(x))


class Records:
    def solve(self):
        for x in self.points():
            self.problem.record(x)


class LastPoint:
    def solve(self):
        *_, x = self.points()
        return x
