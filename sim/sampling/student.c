#include "sim/sampling/student.h"

#include <math.h>

/* P(|T| <= t), where t = sqrt(degrees) * tan(angle). For whole degrees of freedom it is a finite
 * series in the cosine of the angle. */
static double central_probability(double angle, unsigned degrees)
{
    unsigned odd = degrees % 2;
    double cosine = cos(angle);
    double term = odd ? cosine : 1;
    double series = 0;
    for (unsigned power = odd; power + 2 <= degrees; power += 2) {
        series += term;
        term *= cosine * cosine * (power + 1) / (power + 2);
    }
    return odd ? (angle + sin(angle) * series) / M_PI_2 : sin(angle) * series;
}

double fm_student_t(double confidence, unsigned degrees)
{
    double low = 0;
    double high = M_PI_2;
    for (int step = 0; step < 52; step++) {
        double middle = (low + high) / 2;
        *(central_probability(middle, degrees) < confidence ? &low : &high) = middle;
    }
    return sqrt(degrees) * tan(low);
}
