# One desk, at which a customer arrives each minute on average. It serves `rate` a minute.
# The mean stay is 1 / (rate - 1). A minute's stay costs 4, and the desk costs its rate, so 3 is the best one.
# usage: awk -v rate=2 -f desk.awk

function exponential(mean,    u) {
    u = (rand() + 1e-9) / (1 + 2e-9)
    return -mean * log(ENVIRON["SSA_ANTITHETIC"] == 1 ? u : 1 - u)
}

BEGIN {
    srand(ENVIRON["SSA_SEED"] + 0)
    print "stay service cost"
    while (1) {
        service = exponential(1 / rate)
        stay = wait + service
        print stay, service, 4 * stay + rate
        wait = stay - exponential(1)
        if (wait < 0) wait = 0
    }
}
