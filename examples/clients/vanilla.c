/* Vanilla Frank-Wolfe with open-loop steps:  cc vanilla.c -o vanilla && fwverify check --command ./vanilla
 * With the argument "faulty", the schedule starts one step late. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *line;
static size_t capacity;

static char *receive(void) {
    fflush(stdout);
    if (getline(&line, &capacity, stdin) < 0) exit(0);
    return line;
}

/* The keys that this client reads come before the nested objects, so the first match is the right one. */
static char *after(const char *key) { return strstr(line, key) + strlen(key); }

static void parse(char *text, double *values, int n) {
    text = strchr(text, '[');
    for (int i = 0; i < n; i++) values[i] = strtod(text + 1, &text);
}

static void call(const char *name, const char *key, const double *values, int n) {
    printf("{\"call\": \"%s\", \"%s\": [", name, key);
    for (int i = 0; i < n; i++) printf("%s%.17g", i ? ", " : "", values[i]);
    puts("]}");
}

int main(int argc, char **argv) {
    int late = argc > 1 && strcmp(argv[1], "faulty") == 0;
    puts("{\"format\": 1, \"variant\": \"vanilla\", \"step\": \"open-loop\"}");
    for (;;) {
        receive();
        int n = atoi(after("\"n\":")), max_iter = atoi(after("\"max_iter\":"));
        double x[n], g[n], v[n];
        parse(after("\"x0\":"), x, n);
        for (int t = 0; t < max_iter; t++) {
            call("record", "x", x, n);
            call("grad", "x", x, n);
            parse(receive(), g, n);
            call("lmo", "g", g, n);
            parse(receive(), v, n);
            for (int i = 0; i < n; i++) x[i] += 2.0 / (t + late + 2) * (v[i] - x[i]);
        }
        call("done", "x", x, n);
    }
}
