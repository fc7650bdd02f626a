# The studies and every modelling choice. A study may override any section below `studies`.
# workflow/schemas/config.schema.yaml gives the range of each value.
#
# A study is one series with its settings. A shock is a day whose change in the logarithm of the
# close reaches a high quantile, and the impact of a period is the sum of its shocks.

build: paper # the study, or list of studies, that the default target builds
fallback: { paper: sample } # built instead when a study's data is not available

studies:
  paper:
    series:
      symbol: VIX
      start: 2010-01-04
      end: 2025-11-27
      fingerprint: 04fd1443a563d7f9cc1c7cae30d6324373ea49b7bae87de44773faacfe205be1
    cleaning: &paper_recipe
      { calendar: nyse, fill_weekdays: true, clip: 0.0005, days_per_year: 252 }
    regimes:
      periods:
        - { name: pre-crisis, label: Pre-crisis, start: 2010-01-01, end: 2019-12-31 }
        - { name: covid, label: COVID, start: 2020-01-01, end: 2020-12-31 }
        - { name: post-covid, label: Post-COVID, start: 2021-01-01, end: 2023-12-31 }
        - { name: recent, label: Recent, start: 2024-01-01, end: 2025-12-31 }
    holdout: { test_start: 2022-01-01 }
    tradable: &funds { assets: [{ file: SVXY.csv }] } # a short-volatility fund, if you have its closes
    hedging: *funds
    swaps: &vix_swaps { corridor: [20, null], implied: VVIX }
    audit: true
    jang_oh: true

  sample:
    series: { symbol: VIX, bundled: true, start: 2014-01-03, end: 2018-12-31 }
    cleaning: *paper_recipe
    holdout: { test_start: 2018-01-01 }
    jang_oh: true

  latest:
    series: { symbol: VIX, start: 1990-01-02 }
    cleaning: *paper_recipe
    regimes:
      periods:
        - { name: nineties, label: Nineties, start: null, end: 1999-12-31 }
        - { name: early-2000s, label: Early 2000s, start: 2000-01-01, end: 2006-12-31 }
        - { name: financial-crisis, label: Financial crisis, start: 2007-01-01, end: 2009-12-31 }
        - { name: recovery, label: Recovery, start: 2010-01-01, end: 2019-12-31 }
        - { name: covid, label: COVID, start: 2020-01-01, end: 2020-12-31 }
        - { name: post-covid, label: Post-COVID, start: 2021-01-01, end: 2023-12-31 }
        - { name: recent, label: Recent, start: 2024-01-01, end: null }
    tradable: *funds
    hedging: *funds
    swaps: *vix_swaps

  # Your own, built with `--config build=nasdaq` or `build=oil`:
  # nasdaq: { series: { symbol: VXN } }
  # oil: { series: { file: brent.csv, name: Brent }, shocks: { side: both } }

seed: 1 # each rule draws from its own stream of this seed

series:
  symbol: null # a Cboe symbol to download, or
  file: null # a file of daily closes; see docs/input-files.md
  bundled: false # take the symbol from the data in the arch package
  name: null # for titles; null is the symbol or the file's name
  start: null
  end: null
  market: SPX # shown beside the series if it is available; null for none
  fingerprint: null # expected SHA-256 of the closes; a difference is reported
  # Needed only where a file is ambiguous:
  column: null
  date_column: null
  timezone: null # the market's, as Asia/Tokyo or UTC+9
  date_order: null # dmy, mdy or ymd
  decimal: null # "." or ","
  duplicates: null # first or last
  sheet: null

cleaning:
  calendar: none # an exchange's code, such as nyse or XLON; see docs/forecasting.md
  drop_closed_days: true # drop the rows dated on a day when that exchange was closed
  closes_only: false # true ignores a file's highs and lows
  fill_weekdays: false # give a weekday without a close the last one, for the models of shocks
  clip: 0 # share of the closes that is winsorised at each end, for the models of shocks
  days_per_year: null # the days that make a "year"; null counts them in the data

volatility:
  max_ar: 2 # ARIMA(p, 0, q) is chosen by BIC among p ≤ max_ar and q ≤ max_ma
  max_ma: 2

shocks:
  quantile: 0.95 # of the daily moves; a move at least this large is a shock
  side: up # the moves that can be shocks: up, down or both

jumps: # the distribution of the shocks' sizes
  families: [exponential, gamma, lognormal, pareto, weibull] # fitted to the sizes; also gpd, gev
  law: best # the family behind the main results; best is the one with the lowest AIC
  excess_families: [exponential, gamma, lognormal, weibull, gpd, pareto] # fitted to size − threshold

risk:
  draws: 10000 # years in the simulation that is shown beside the exact figures
  levels: [0.95, 0.99, 0.999] # of the VaR and the expected shortfall

regimes:
  periods: null # a list as in the paper study; null splits the series by calendar years
  min_shocks: 8 # a period with fewer is listed without a fit

holdout:
  test_start: null # null tests on the last 25% of the days

audit: false # compare with the published claims; true only of the paper's data and recipe
jang_oh: false # add Jang and Oh's numerical example, which needs no data, to the supplement

uncertainty:
  resamples: 499 # draws for each interval and bootstrap test
  block_days: 63 # mean length of model_risk's bootstrap blocks, at most a twentieth of the days
  coverage_samples: 100 # simulated series in the check of the intervals
  coverage_resamples: 79 # draws for each

sensitivity:
  quantiles: [0.90, 0.925, 0.95, 0.975, 0.99]
  clips: [0, 0.0005, 0.005]

arrivals: # the models of when shocks occur; see docs/arrivals.md
  models: # mutual is used only in the backtest, and only if series.market is available
    [poisson, hawkes, marked-hawkes, regime-switching, shot-noise, contagion, renewal, mutual, glm, neural]

mutual: # the series' shocks and the falls of series.market, exciting each other
  quantile: 0.95 # of the market's falls
  weight: null # of the market in the joint total; null gives both series the same mean
  paths: 20000 # simulated years

backtest:
  models: [] # your own, as module:Class, beside the built-in ones; see docs/extending.md
  training_years: 5 # fewer where the series is short; see docs/backtest.md
  horizons: [21, 63, 252] # trading days over which the impact is forecast
  position_days: [1, 10] # further horizons, for positions and for the highest and lowest close
  law: pareto # of the shocks' sizes; fixed in advance, since jumps.law is chosen on the test days too

outlook: # see docs/outlook.md
  model: adaptive # a name or module:Class; best is the arrival model with the lowest log loss
  levels: null # closes for which to give the chance of being passed; null chooses round ones
  position: null # in money, negative if short; null is a million on the side that shocks hurt
  chance_days: null # for the chance of a shock, besides a day and a week; null is a month and a quarter
  risk_months: [1, 3, 12] # for the VaR of the sum of the shocks

extremes:
  blocks_per_year: 4
  return_years: [1, 5, 10, 25, 50]

stress:
  exposure: 1000000 # money lost for each unit of total impact
  limit: null # capital limit of the reverse test; null is 1.5 times the baseline's capital
  scenarios: # any of: a regime's parameters, multipliers on rate and size, an added event
    - { label: Worst regime, regime: worst }
    - { label: Twice as many shocks, rate: 2 }
    - { label: Shocks half as large again, size: 1.5 }
    - { label: Twice as many and half as large again, rate: 2, size: 1.5 }
    - { label: One more shock the size of a doubling, event: 0.693 }

model_risk:
  resamples: 199 # for the suggested Wasserstein radius
  radii: [0, 0.25, 0.5, 1, 2] # in multiples of that radius

behavioural:
  deltas: [1, 0.8, 0.69, 0.5] # curvature of the probability weighting function

pricing: # each in multiples of a full-sample figure
  retention: 1.25 # of the mean yearly impact
  layer: [1.25, 2] # of the mean yearly impact
  corridor: [1, 2] # of the shock threshold

portfolio:
  risk_aversion: 4
  cash_rate: 0 # a year
  standard_errors: [0, 0.5, 1, 1.5, 2, 3, 4] # half-widths of the set of possible means

tradable: # a portfolio that can be bought, with the risk aversion and cash rate above
  assets: [] # files of closes, as { file: fund.csv, name: Fund, bounds: [0, 0.2] }; see docs/derivatives.md
  market: true # also hold series.market, as a fund that tracks it
  cash: true
  bounds: [0, 1] # of each weight; null for no bound
  standard_errors: 1 # how far each mean may be from its estimate
  level: 0.95 # of the daily expected shortfall
  radius: 1 # of the Wasserstein ball, in standard errors of each asset's mean
  cvar_limit: equal # a share of capital, or that of equal weights; null minimises the worst case
  training_years: 3
  rebalance_days: 63
  cost: 0.001 # share of each amount traded

options: # on the series' close; see docs/derivatives.md
  expiries: [{ days: 5 }, { days: 21 }, { days: 63 }] # trading days; each may add a quoted `forward`
  strikes: null # in the series' units; null spans the middle 99% of the forecast
  paths: 50000

swaps: # variance swaps on the series
  days: 21
  corridor: null # [low, high] in the series' units, either may be null; null is from the first close up
  implied: null # a Cboe index of the series' own volatility, shown for comparison if it is available

hedging: # an exposure that follows the series' forecast risk, with the cash rate above
  assets: [] # up to three files of closes, as { file: fund.csv, name: Fund }; each is hedged alone
  market: true # also hedge series.market
  most: 1 # the largest exposure, as a share of capital
  cost: 0.0005 # share of each amount traded

# A paper of your own; see docs/writing.md.
# document: { title: Shocks to Brent, authors: [A Name, { name: Another, affiliation: A University }] }
# manuscript: paper/main.tex # plain LaTeX, typeset as results/<study>/manuscript.pdf
# rules: [paper/extra.smk] # further Snakemake rules, for all studies
# archive: { include_data: false, statement: Bought from a vendor in May. } # for replication.zip

latex:
  engine: auto # auto is bundled, else pdflatex, else tectonic; or name one of the three
