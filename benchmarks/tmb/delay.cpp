// The core delay-difference model in TMB: F solved from the catch, closed-form Q with lognormal
// priors, and recruitment about its mean or as a random walk, with a fixed sigma.
#include <TMB.hpp>

template <class Type>
Type lesser(Type a, Type b) { return CppAD::CondExpLt(a, b, a, b); }

// The share of the stock that F takes, and its derivative in F, given G - M.
template <class Type>
struct Yield {
  Type share, slope;
  Yield(Type F, Type net_growth) {
    Type X = net_growth - F, growth = exp(X), mean = (growth - Type(1)) / X;
    share = F * mean;
    slope = mean - F * (growth - mean) / X;
  }
};

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(removals);
  DATA_SCALAR(M);
  DATA_SCALAR(rho);
  DATA_SCALAR(J);
  DATA_SCALAR(sigma_r);
  DATA_SCALAR(F_cap);
  DATA_INTEGER(random_walk);
  DATA_INTEGER(newton_steps);
  // One element for each observation, index after index.
  DATA_VECTOR(log_index);
  DATA_UPDATE(log_index);
  DATA_IVECTOR(year);
  DATA_VECTOR(timing);
  DATA_VECTOR(precision);
  // One element for each index.
  DATA_IVECTOR(count);
  DATA_VECTOR(select_new);
  DATA_VECTOR(select_old);
  DATA_VECTOR(emphasis);
  DATA_VECTOR(prior_centre);
  DATA_VECTOR(prior_precision);
  PARAMETER_VECTOR(log_R);
  PARAMETER(log_S_1);

  const int years = log_R.size();
  const Type one = 1, half = 0.5, gain_new = one + rho - rho * J, G_new = log(gain_new);
  vector<Type> R = exp(log_R), S(years + 1), B(years), F(years), G_old(years);

  S(0) = exp(log_S_1);
  Type p = R(0) / (R(0) + S(0)), G_1 = -lesser(-G_new, -log(one + rho));
  for (int step = 0; step < 6; step++) {
    Type lag = rho * exp(-G_1), gain = one + rho - lag;
    G_1 -= (G_1 - p * G_new - (one - p) * log(gain)) / (one - (one - p) * lag / gain);
  }

  Type U = S(0) * exp(-G_1), shortfall = 0;
  for (int t = 0; t < years; t++) {
    Type gain_old = one + rho - rho * U / S(t);
    G_old(t) = log(gain_old);
    B(t) = R(t) + S(t);
    F(t) = 0;
    if (asDouble(removals(t)) > 0) {
      Type net_growth = (R(t) * G_new + S(t) * G_old(t)) / B(t) - M;
      Yield<Type> most(F_cap / (one - lesser(-net_growth, Type(0))), net_growth);
      Type wanted = removals(t) / B(t), share = lesser(wanted, most.share);
      Type f = -log(one - lesser(share * exp(-half * net_growth), Type(0.9)));
      for (int step = 0; step < newton_steps; step++) {
        Yield<Type> now(f, net_growth);
        f += (share - now.share) / now.slope;
      }
      Type past_cap = log(one + (wanted - share) / most.slope);
      shortfall += Type(5) * past_cap * past_cap;
      F(t) = f + past_cap;
    }
    Type tau = exp(-F(t) - M);
    S(t + 1) = tau * (S(t) * gain_old + R(t) * gain_new);
    U = tau * B(t);
  }

  vector<Type> r = log_R - log_R.sum() / Type(years);
  if (random_walk) r = vector<Type>(log_R.tail(years - 1) - log_R.head(years - 1));
  Type total = shortfall + half * (r * r).sum() / (sigma_r * sigma_r);

  vector<Type> log_Q(count.size());
  for (int k = 0, first = 0; k < count.size(); first += count(k++)) {
    vector<Type> ratio(count(k)), w = precision.segment(first, count(k));
    for (int n = 0; n < count(k); n++) {
      int i = first + n, t = year(i);
      auto seen = [&](Type selectivity, Type start, Type G) -> Type {
        if (asDouble(selectivity) == 0) return Type(0);
        if (asDouble(timing(i)) == 0) return selectivity * start;
        return selectivity * start * exp((G - F(t) - M) * timing(i));
      };
      Type A = seen(select_new(k), R(t), G_new) + seen(select_old(k), S(t), G_old(t));
      ratio(n) = log_index(i) - log(A);
    }
    log_Q(k) = (w * ratio).sum() / w.sum();
    ratio -= log_Q(k);
    Type off = log_Q(k) - prior_centre(k);
    if (asDouble(emphasis(k)) > 0) total += half * emphasis(k) * (w * ratio * ratio).sum();
    total += half * prior_precision(k) * off * off;
  }

  REPORT(B);
  REPORT(F);
  REPORT(shortfall);
  ADREPORT(B);
  ADREPORT(F);
  ADREPORT(log_Q);
  return total;
}
