# Published figures and statements, for comparison only. No result depends on this file.
#
# `paper` holds the claims of Chong, Choi and Chandrean, each once, with its place in their text.
# A claim is what they state about the data, tested as they state it. Definitions, notation,
# assumptions, opinions and textbook formulas are not claims.
#   published       as printed, or "yes" for a statement
#   computed        a Jinja expression on the keys of summary.json; for a statement, its test
#   standard_error  of the 10,000-draw simulation, for figures that the paper simulates

# The data and settings that reproduce the paper. A study that departs from them judges no claim.
recipe:
  data: { fingerprint: 04fd1443a563d7f9cc1c7cae30d6324373ea49b7bae87de44773faacfe205be1 }
  series: { end: "2025-11-27" }
  cleaning: { calendar: nyse, fill_weekdays: true, clip: 0.0005, days_per_year: 252 }
  volatility: { max_ar: 2, max_ma: 2 }
  shocks: { quantile: 0.95, side: up }
  jumps: { families: [exponential, gamma, lognormal, pareto, weibull], law: best }
  risk: { draws: 10000 }
  regimes:
    periods:
      - { name: pre-crisis, start: "2010-01-01", end: "2019-12-31" }
      - { name: covid, start: "2020-01-01", end: "2020-12-31" }
      - { name: post-covid, start: "2021-01-01", end: "2023-12-31" }
      - { name: recent, start: "2024-01-01", end: "2025-12-31" }
  holdout: { test_start: "2022-01-01" }

# The claims of a topic come from one computation, so its differences count as one finding.
# A claim belongs to the topic that lists the longest leading part of its id.
topics:
  the number of shocks: [data, shocks]
  the volatility models: [stationarity, arima, volatility, garch, egarch]
  the choice of the Pareto distribution: [jumps.best, jumps.best_ks, jumps.tail_captured]
  the yearly risk: [cpp]
  the regimes: [regime, covid]
  the range of the out-of-sample forecast: [holdout.within_var, holdout.bulk]
  the goodness-of-fit statistics: [jumps]
  the out-of-sample figures: [holdout]

paper:
  - id: data.years
    location: Abstract
    claim: "Whole years of data"
    published: "15"
    computed: "(shocks.days / data.days_per_calendar_year) | int"
  - id: shocks.count
    location: Section 1
    claim: "Number of shocks"
    published: "208"
    computed: "shocks.count"
  - id: shocks.rate
    location: Section 1
    claim: "Approximate shocks a year"
    published: "13"
    computed: "cpp.rate"
  - id: stationarity.change
    location: Section 2
    claim: "Log changes are stationary (ADF and KPSS agree)"
    published: "yes"
    computed: "stationarity.change.verdict == 'stationary'"
  - id: stationarity.level
    location: Section 2
    claim: "The level is strongly persistent (first autocorrelation above 0.9)"
    published: "yes"
    computed: "stationarity.level.lag_one > 0.9"
  - id: arima.order
    location: Section 2
    claim: "ARIMA order with the lowest BIC"
    published: "1,0,1"
    computed: "arima.order"
  - id: arima.phi
    location: Section 2
    claim: "Autoregressive coefficient"
    published: "0.9176"
    computed: "arima.phi"
  - id: arima.theta
    location: Section 2
    claim: "Moving-average coefficient"
    published: "-0.9745"
    computed: "arima.theta"
  - id: volatility.best
    location: Section 2
    claim: "Student-t variance model with the lower BIC"
    published: "egarch-t"
    computed: "'egarch-t' if volatility['egarch-t'].bic < volatility['garch-t'].bic else 'garch-t'"
  - id: volatility.asymmetry
    location: Section 2
    claim: "The response is asymmetric (EGARCH's term is over 2 standard errors from zero)"
    published: "yes"
    computed: "volatility['egarch-t'].gamma_t | abs > 2"
  - id: garch.half_life
    location: Section 2
    claim: "GARCH half-life in days"
    published: "5"
    computed: "volatility['garch-t'].half_life"
  - id: egarch.half_life
    location: Section 2
    claim: "EGARCH half-life in days"
    published: "5"
    computed: "volatility['egarch-t'].half_life"
  - id: jumps.exponential.parameters
    location: Table 1
    claim: "Exponential: parameters"
    published: "1"
    computed: "jumps.exponential.parameters"
  - id: jumps.exponential.aic
    location: Table 1
    claim: "Exponential: AIC"
    published: "412.3"
    computed: "jumps.exponential.aic"
  - id: jumps.exponential.ks
    location: Table 1
    claim: "Exponential: KS statistic"
    published: "0.142"
    computed: "jumps.exponential.ks"
  - id: jumps.exponential.ks_p
    location: Table 1
    claim: "Exponential: KS p-value"
    published: "0.003"
    computed: "jumps.exponential.ks_p"
  - id: jumps.gamma.parameters
    location: Table 1
    claim: "Gamma: parameters"
    published: "2"
    computed: "jumps.gamma.parameters"
  - id: jumps.gamma.aic
    location: Table 1
    claim: "Gamma: AIC"
    published: "385.7"
    computed: "jumps.gamma.aic"
  - id: jumps.gamma.ks
    location: Table 1
    claim: "Gamma: KS statistic"
    published: "0.089"
    computed: "jumps.gamma.ks"
  - id: jumps.gamma.ks_p
    location: Table 1
    claim: "Gamma: KS p-value"
    published: "0.085"
    computed: "jumps.gamma.ks_p"
  - id: jumps.lognormal.parameters
    location: Table 1
    claim: "Lognormal: parameters"
    published: "2"
    computed: "jumps.lognormal.parameters"
  - id: jumps.lognormal.aic
    location: Table 1
    claim: "Lognormal: AIC"
    published: "391.2"
    computed: "jumps.lognormal.aic"
  - id: jumps.lognormal.ks
    location: Table 1
    claim: "Lognormal: KS statistic"
    published: "0.098"
    computed: "jumps.lognormal.ks"
  - id: jumps.lognormal.ks_p
    location: Table 1
    claim: "Lognormal: KS p-value"
    published: "0.052"
    computed: "jumps.lognormal.ks_p"
  - id: jumps.pareto.parameters
    location: Table 1
    claim: "Pareto: parameters"
    published: "2"
    computed: "jumps.pareto.parameters"
  - id: jumps.pareto.aic
    location: Table 1
    claim: "Pareto: AIC"
    published: "378.4"
    computed: "jumps.pareto.aic"
  - id: jumps.pareto.ks
    location: Table 1
    claim: "Pareto: KS statistic"
    published: "0.061"
    computed: "jumps.pareto.ks"
  - id: jumps.pareto.ks_p
    location: Table 1
    claim: "Pareto: KS p-value"
    published: "0.42"
    computed: "jumps.pareto.ks_p"
  - id: jumps.weibull.parameters
    location: Table 1
    claim: "Weibull: parameters"
    published: "2"
    computed: "jumps.weibull.parameters"
  - id: jumps.weibull.aic
    location: Table 1
    claim: "Weibull: AIC"
    published: "388.9"
    computed: "jumps.weibull.aic"
  - id: jumps.weibull.ks
    location: Table 1
    claim: "Weibull: KS statistic"
    published: "0.095"
    computed: "jumps.weibull.ks"
  - id: jumps.weibull.ks_p
    location: Table 1
    claim: "Weibull: KS p-value"
    published: "0.068"
    computed: "jumps.weibull.ks_p"
  - id: jumps.best
    location: Section 4
    claim: "Distribution with the lowest AIC of the five"
    published: "pareto"
    computed: "jumps.best"
  - id: jumps.best_ks
    location: Section 4
    claim: "Pareto has the highest KS p-value of the five"
    published: "yes"
    computed: "jumps.pareto.ks_p > [jumps.exponential.ks_p, jumps.gamma.ks_p, jumps.lognormal.ks_p, jumps.weibull.ks_p] | max"
  - id: cpp.rate
    location: Table 2
    claim: "Shocks a year"
    published: "12.64"
    computed: "cpp.rate"
  - id: cpp.alpha
    location: Table 2
    claim: "Tail index"
    published: "2.50"
    computed: "cpp.alpha"
  - id: cpp.x_min
    location: Table 2
    claim: "Smallest shock"
    published: "0.127"
    computed: "cpp.x_min"
  - id: cpp.mean_jump
    location: Table 2
    claim: "Mean size"
    published: "0.211"
    computed: "cpp.mean_jump"
  - id: cpp.std_jump
    location: Table 2
    claim: "Standard deviation of a size"
    published: "0.189"
    computed: "cpp.std_jump"
  - id: cpp.mean
    location: Table 2
    claim: "Mean yearly impact"
    published: "2.67"
    computed: "cpp.mean"
  - id: cpp.std
    location: Table 2
    claim: "Standard deviation of the yearly impact"
    published: "1.00"
    computed: "cpp.std"
  - id: cpp.var95
    location: Table 2
    claim: "VaR 95%"
    published: "4.24"
    computed: "cpp.var95"
    standard_error: "cpp.simulated.var95_se"
  - id: cpp.cvar95
    location: Table 2
    claim: "Expected shortfall 95%"
    published: "5.01"
    computed: "cpp.cvar95"
    standard_error: "cpp.simulated.cvar95_se"
  - id: cpp.cvar_over_mean
    location: Section 6.2
    claim: "Expected shortfall above the mean, in %"
    published: "88"
    computed: "100 * (cpp.cvar95 / cpp.mean - 1)"
    standard_error: "100 * cpp.simulated.cvar95_se / cpp.mean"
  - id: cpp.finite_variance
    location: Section 6.2
    claim: "The fitted size has a finite variance"
    published: "yes"
    computed: "cpp.alpha > 2"
  - id: jumps.tail_captured
    location: Figure 6
    claim: "Pareto captures the sizes (KS test does not reject at 5%)"
    published: "yes"
    computed: "jumps.pareto.ks_p >= 0.05"
  - id: regime.pre-crisis.rate
    location: Table 3
    claim: "Pre-crisis: shocks a year"
    published: "12.3"
    computed: "regime['pre-crisis'].rate"
  - id: regime.pre-crisis.mean_jump
    location: Table 3
    claim: "Pre-crisis: mean size"
    published: "0.209"
    computed: "regime['pre-crisis'].mean_jump"
  - id: regime.pre-crisis.mean
    location: Table 3
    claim: "Pre-crisis: mean impact"
    published: "2.57"
    computed: "regime['pre-crisis'].mean"
  - id: regime.pre-crisis.var95
    location: Table 3
    claim: "Pre-crisis: VaR 95%"
    published: "4.15"
    computed: "regime['pre-crisis'].var95"
    standard_error: "regime['pre-crisis'].var95_se"
  - id: regime.pre-crisis.cvar95
    location: Table 3
    claim: "Pre-crisis: expected shortfall 95%"
    published: "4.92"
    computed: "regime['pre-crisis'].cvar95"
    standard_error: "regime['pre-crisis'].cvar95_se"
  - id: regime.covid.rate
    location: Table 3
    claim: "COVID: shocks a year"
    published: "17.3"
    computed: "regime.covid.rate"
  - id: regime.covid.mean_jump
    location: Table 3
    claim: "COVID: mean size"
    published: "0.262"
    computed: "regime.covid.mean_jump"
  - id: regime.covid.mean
    location: Table 3
    claim: "COVID: mean impact"
    published: "4.53"
    computed: "regime.covid.mean"
  - id: regime.covid.var95
    location: Table 3
    claim: "COVID: VaR 95%"
    published: "7.44"
    computed: "regime.covid.var95"
    standard_error: "regime.covid.var95_se"
  - id: regime.covid.cvar95
    location: Table 3
    claim: "COVID: expected shortfall 95%"
    published: "9.65"
    computed: "regime.covid.cvar95"
    standard_error: "regime.covid.cvar95_se"
  - id: regime.post-covid.rate
    location: Table 3
    claim: "Post-COVID: shocks a year"
    published: "11.6"
    computed: "regime['post-covid'].rate"
  - id: regime.post-covid.mean_jump
    location: Table 3
    claim: "Post-COVID: mean size"
    published: "0.188"
    computed: "regime['post-covid'].mean_jump"
  - id: regime.post-covid.mean
    location: Table 3
    claim: "Post-COVID: mean impact"
    published: "2.19"
    computed: "regime['post-covid'].mean"
  - id: regime.post-covid.var95
    location: Table 3
    claim: "Post-COVID: VaR 95%"
    published: "3.44"
    computed: "regime['post-covid'].var95"
    standard_error: "regime['post-covid'].var95_se"
  - id: regime.post-covid.cvar95
    location: Table 3
    claim: "Post-COVID: expected shortfall 95%"
    published: "3.85"
    computed: "regime['post-covid'].cvar95"
    standard_error: "regime['post-covid'].cvar95_se"
  - id: regime.recent.rate
    location: Table 3
    claim: "Recent: shocks a year"
    published: "13.6"
    computed: "regime.recent.rate"
  - id: regime.recent.mean_jump
    location: Table 3
    claim: "Recent: mean size"
    published: "0.216"
    computed: "regime.recent.mean_jump"
  - id: regime.recent.mean
    location: Table 3
    claim: "Recent: mean impact"
    published: "2.95"
    computed: "regime.recent.mean"
  - id: regime.recent.var95
    location: Table 3
    claim: "Recent: VaR 95%"
    published: "4.70"
    computed: "regime.recent.var95"
    standard_error: "regime.recent.var95_se"
  - id: regime.recent.cvar95
    location: Table 3
    claim: "Recent: expected shortfall 95%"
    published: "5.63"
    computed: "regime.recent.cvar95"
    standard_error: "regime.recent.cvar95_se"
  - id: covid.rate_excess
    location: Section 7
    claim: "COVID's rate above pre-crisis, in %"
    published: "41"
    computed: "100 * (regime.covid.rate / regime['pre-crisis'].rate - 1)"
  - id: covid.mean_jump_excess
    location: Section 7
    claim: "COVID's mean size above pre-crisis, in %"
    published: "25"
    computed: "100 * (regime.covid.mean_jump / regime['pre-crisis'].mean_jump - 1)"
  - id: covid.mean_excess
    location: Section 7
    claim: "COVID's mean impact above pre-crisis, in %"
    published: "76"
    computed: "100 * (regime.covid.mean / regime['pre-crisis'].mean - 1)"
  - id: covid.var_double
    location: Section 7
    claim: "COVID's VaR is nearly double (1.7 to 2 times)"
    published: "yes"
    computed: "1.7 <= regime.covid.var95 / regime['pre-crisis'].var95 <= 2"
  - id: covid.more_frequent
    location: Section 7
    claim: "COVID has more frequent shocks (its estimated rate is above pre-crisis)"
    published: "yes"
    computed: "regime.covid.rate > regime['pre-crisis'].rate"
  - id: covid.larger
    location: Section 7
    claim: "COVID has larger shocks (its estimated mean size is above pre-crisis)"
    published: "yes"
    computed: "regime.covid.mean_jump > regime['pre-crisis'].mean_jump"
  - id: covid.highest
    location: Figure 9
    claim: "COVID is elevated on every measure (all five are above the full sample's)"
    published: "yes"
    computed: "regime.covid.rate > cpp.rate and regime.covid.mean_jump > cpp.mean_jump and regime.covid.mean > cpp.mean and regime.covid.var95 > cpp.var95 and regime.covid.cvar95 > cpp.cvar95"
  - id: holdout.training_share
    location: Section 8
    claim: "Training share, in %"
    published: "75"
    computed: "100 * (1 - holdout.test_share)"
  - id: holdout.test_share
    location: Section 8
    claim: "Test share, in %"
    published: "25"
    computed: "100 * holdout.test_share"
  - id: holdout.days
    location: Section 8
    claim: "Test days"
    published: "1036"
    computed: "holdout.days"
  - id: holdout.daily_rate
    location: Table 4
    claim: "Trained shocks a day"
    published: "0.050"
    computed: "holdout.daily_rate"
  - id: holdout.rate
    location: Table 4
    claim: "Trained shocks a year"
    published: "12.6"
    computed: "holdout.rate"
  - id: holdout.law
    location: Table 4
    claim: "Trained distribution"
    published: "pareto"
    computed: "holdout.law.family"
  - id: holdout.alpha
    location: Table 4
    claim: "Trained tail index"
    published: "2.50"
    computed: "holdout.alpha"
  - id: holdout.x_min
    location: Table 4
    claim: "Trained smallest shock"
    published: "0.127"
    computed: "holdout.x_min"
  - id: holdout.mean_jump
    location: Table 4
    claim: "Trained mean size"
    published: "0.211"
    computed: "holdout.mean_jump"
  - id: holdout.actual_count
    location: Table 4
    claim: "Shocks in the test period"
    published: "63"
    computed: "holdout.actual_count"
  - id: holdout.predicted_count
    location: Table 4
    claim: "Forecast shocks"
    published: "51.8"
    computed: "holdout.predicted_count"
  - id: holdout.count_error
    location: Table 4
    claim: "Error of the forecast count, in %"
    published: "-17.8"
    computed: "100 * holdout.count_error"
  - id: holdout.actual_impact
    location: Table 4
    claim: "Impact in the test period"
    published: "13.4"
    computed: "holdout.actual_impact"
  - id: holdout.predicted_impact
    location: Table 4
    claim: "Forecast impact"
    published: "10.9"
    computed: "holdout.predicted_impact"
  - id: holdout.impact_error
    location: Table 4
    claim: "Error of the forecast impact, in %"
    published: "-18.5"
    computed: "100 * holdout.impact_error"
  - id: holdout.underforecast
    location: Table 4
    claim: "The model underforecasts count and impact"
    published: "yes"
    computed: "holdout.count_error < 0 and holdout.impact_error < 0"
  - id: holdout.var95
    location: Table 4
    claim: "VaR 95% of the test period"
    published: "15.2"
    computed: "holdout.var95"
    standard_error: "holdout.simulated.var95_se"
  - id: holdout.within_var
    location: Table 4
    claim: "The outcome is below VaR and expected shortfall"
    published: "yes"
    computed: "holdout.actual_impact < holdout.var95"
  - id: holdout.percentile
    location: Section 8
    claim: "Percentile of the outcome"
    published: "72"
    computed: "holdout.percentile"
  - id: holdout.bulk
    location: Section 8
    claim: "The outcome is in the bulk of the forecast (5th to 95th percentile)"
    published: "yes"
    computed: "5 <= holdout.percentile <= 95"

# What the authors' public code gives for some of those claims, by id. These figures were obtained
# outside the workflow: no rule runs that code, and they are here for comparison only. The code was
# run with the closes of the `paper` study in place of its own download.
authors_code:
  obtained: outside the workflow
  commit: 6cf3151
  run_on: "2026-12-24"
  test_start: "2021-12-08" # it tests on the last 25% of the days, with the full sample's threshold
  figures:
    shocks.count: "208"
    jumps.exponential.aic: "-246.3"
    jumps.exponential.ks: "0.466"
    jumps.gamma.aic: "-509.3"
    jumps.gamma.ks: "0.144"
    jumps.lognormal.aic: "-542.2"
    jumps.lognormal.ks: "0.124"
    jumps.pareto.aic: "-654.5"
    jumps.pareto.ks: "0.058"
    jumps.weibull.aic: "-443.2"
    jumps.weibull.ks: "0.223"
    cpp.alpha: "2.505"
    cpp.var95: "4.242"
    cpp.cvar95: "5.012"
    holdout.actual_count: "49"
    holdout.actual_impact: "9.29"
    holdout.predicted_count: "53.0"
    holdout.predicted_impact: "11.62"

# Our own findings. The paper claims neither them nor their opposite, so they get no verdict.
further:
  - id: jumps.best_fair
    subject: Sizes
    finding: "Distribution with the lowest AIC when every one starts at the threshold"
    computed: "excess[excess.best].label"
  - id: jumps.fair_lead
    subject: Sizes
    finding: "AIC of the Pareto distribution minus that distribution's"
    computed: "excess.pareto.delta_aic"
    decimals: 1
  - id: jumps.fair_cvar95
    subject: Sizes
    finding: "Yearly expected shortfall 95% under that distribution"
    computed: "excess[excess.best].cvar95"
    decimals: 2
  - id: shocks.side
    subject: Shocks
    finding: "Moves that our recipe counts as shocks; the paper's notation is an absolute change"
    computed: "{'up': 'rises', 'down': 'falls', 'both': 'rises and falls'}[shocks.side]"
  - id: arrivals.hawkes_lead
    subject: Shocks
    finding: "AIC of Poisson arrivals, which the paper assumes, above that of a Hawkes process"
    computed: "hawkes.poisson_aic - hawkes.aic"
    decimals: 1
  - id: calendar.ratio
    subject: Shocks
    finding: "Chance of a shock after a weekend or holiday, over that on other days"
    computed: "calendar.ratio"
    decimals: 2
  - id: calendar.p
    subject: Shocks
    finding: "p-value of that difference"
    computed: "calendar.p"
    decimals: 3
  - id: covid.rate_p
    subject: Regimes
    finding: "p-value of the difference between COVID's rate and pre-crisis"
    computed: "regime.covid.rate_p"
    decimals: 2
  - id: covid.size_p
    subject: Regimes
    finding: "p-value of the difference between their sizes"
    computed: "regime.covid.size_p"
    decimals: 2
  - id: covid.alpha
    subject: Regimes
    finding: "COVID's tail index; the variance is finite above 2"
    computed: "regime.covid.alpha"
    decimals: 3
  - id: holdout.rate_ratio
    subject: Holdout
    finding: "Rate of shocks in the test period over that in training"
    computed: "holdout.actual_count / holdout.predicted_count"
    decimals: 2

# Tables 1 and 2 of Jang and Oh, by level, with a column for each process.
jang_oh:
  processes: [poisson, cox, cox-mean-reverting, hawkes, contagion]
  var:
    0.999: [242.394, 254.104, 556.535, 644.467, 776.861]
    0.99: [125.108, 141.516, 344.123, 447.730, 521.995]
    0.95: [78.896, 88.624, 262.292, 337.923, 397.672]
    0.9: [62.005, 69.651, 228.282, 290.327, 345.702]
    0.5: [22.129, 26.427, 140.404, 162.678, 204.057]
  tce:
    0.999: [321.732, 357.497, 734.138, 804.942, 1036.243]
    0.99: [172.923, 190.096, 435.939, 542.981, 638.949]
    0.95: [116.210, 129.907, 336.258, 432.567, 506.496]
    0.9: [100.007, 112.124, 312.939, 401.244, 472.445]
    0.5: [95.710, 109.167, 393.740, 486.174, 587.850]
