"""Line searches that do without `problem.line_search`."""

GOLDEN = (5**0.5 - 1) / 2


def golden_section(problem, x, d, cap, width=1e-12):
    def value(size):
        return problem.f(x + size * d)

    low, high = 0.0, cap
    left, right = high - GOLDEN * cap, GOLDEN * cap
    at_left, at_right = value(left), value(right)
    while high - low > width * cap:
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - GOLDEN * (high - low)
            at_left = value(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + GOLDEN * (high - low)
            at_right = value(right)
    # The bracket never reaches its ends, and a drop step must.
    return min(cap, (low + high) / 2, 0.0, key=value)


def bisection(problem, x, d, cap):
    if problem.grad(x + cap * d) @ d <= 0:
        return cap
    low, high = 0.0, cap
    for _ in range(55):
        middle = (low + high) / 2
        if problem.grad(x + middle * d) @ d > 0:
            high = middle
        else:
            low = middle
    return low


def armijo(problem, x, d, slope, cap, share=0.5, trials=60):
    size, value = cap, problem.f(x)
    for _ in range(trials):
        if problem.f(x + size * d) <= value - share * size * slope:
            break
        size /= 2
    return size
