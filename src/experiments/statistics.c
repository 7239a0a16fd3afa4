#include "experiments/statistics.h"

#include <glib.h>
#include <math.h>

struct estimate statistics_of(const double *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    double mean = sum / (double)count;
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return (struct estimate){mean, sqrt(squares / (double)(count - 1))};
}

struct estimate statistics_of_differences(const double *values, const double *others, size_t count)
{
    g_autofree double *differences = g_new(double, count);
    for (size_t i = 0; i < count; i++)
        differences[i] = values[i] - others[i];
    return statistics_of(differences, count);
}

/* With whole degrees of freedom Student's distribution is a finite series in the cosine of one angle, which spares the
 * server's binary a numerical library. */
static double chance_within(double t, size_t freedom)
{
    double angle = atan(fabs(t) / sqrt((double)freedom));
    double cosine = cos(angle);
    size_t odd = freedom % 2;
    double term = odd ? cosine : 1;
    double sum = 0;
    for (size_t power = odd; power + 2 <= freedom; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return odd ? (angle + sin(angle) * sum) / G_PI_2 : sin(angle) * sum;
}

struct t_test statistics_t_test(const double *values, const double *others, size_t count)
{
    struct estimate difference = statistics_of_differences(values, others, count);
    double t = difference.mean == 0 ? 0 : difference.mean / difference.deviation * sqrt((double)count);
    return (struct t_test){t, fmax(0, 1 - chance_within(t, count - 1))};
}
