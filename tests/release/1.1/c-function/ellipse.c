/* x has three coordinates; in 2D the last is zero. */
double phi(const double* x) {
  return x[0] * x[0] / 0.64 + x[1] * x[1] / 0.25 - 1;
}
