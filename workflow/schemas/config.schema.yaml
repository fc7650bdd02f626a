$schema: https://json-schema.org/draft/2020-12/schema
description: The keys of config.yaml, which explains each of them.
type: object
additionalProperties: false
properties:
  build: { type: [string, array], items: { type: string }, minItems: 1 }
  fallback: { type: object, additionalProperties: { type: string } }
  rules: { type: [string, array, "null"], minLength: 1, items: { type: string, minLength: 1 } }
  # Set by `vixtail run`: the studies in `build` that failed, and the reason that the comparison gives.
  missing: { type: object, additionalProperties: { type: string } }
  studies:
    type: object
    propertyNames:
      title: a study name of letters, digits, - and _
      pattern: ^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$
    additionalProperties:
      type: object
      additionalProperties: false
      properties: &settings
        seed: { type: integer, minimum: 0 }
        series:
          <<: &section { type: object, additionalProperties: false }
          properties:
            symbol: &symbol
              title: a Cboe symbol in capitals, such as VXN
              type: [string, "null"]
              pattern: ^[A-Z0-9][A-Z0-9_-]{0,31}$
            file: &optional_text { type: [string, "null"], minLength: 1 }
            bundled: &flag { type: boolean }
            name: { type: [string, "null"], minLength: 1, maxLength: 100 }
            start: &date { title: a date as YYYY-MM-DD, type: [string, "null"], format: date }
            end: *date
            market: *symbol
            fingerprint: { type: [string, "null"], pattern: "^[0-9a-f]{64}$" }
            column: *optional_text
            date_column: *optional_text
            timezone: *optional_text
            date_order: { enum: [dmy, mdy, ymd, null] }
            decimal: { enum: [".", ",", null] }
            duplicates: { enum: [first, last, null] }
            sheet: *optional_text
        cleaning:
          <<: *section
          properties:
            calendar: { type: string, minLength: 1 }
            drop_closed_days: *flag
            closes_only: *flag
            fill_weekdays: *flag
            clip: &clip { type: number, minimum: 0, maximum: 0.1 }
            days_per_year: { type: [number, "null"], minimum: 150, maximum: 366 }
        volatility:
          <<: *section
          properties:
            max_ar: &order { type: integer, minimum: 0, maximum: 5 }
            max_ma: *order
        shocks:
          <<: *section
          properties:
            quantile: &quantile
              { title: a share such as 0.95, type: number, minimum: 0.6, exclusiveMaximum: 1 }
            side: { enum: [up, down, both] }
        jumps:
          <<: *section
          properties:
            families: &names
              <<: &list { type: array, minItems: 1, maxItems: 12, uniqueItems: true }
              items: { type: string }
            law: { type: string }
            excess_families: *names
        risk:
          <<: *section
          properties:
            draws: { type: integer, minimum: 1000, maximum: 2000000 }
            levels: { <<: *list, items: { type: number, minimum: 0.5, maximum: 0.9999 } }
        regimes:
          <<: *section
          properties:
            periods:
              type: [array, "null"]
              minItems: 1
              maxItems: 20
              items:
                <<: *section
                required: [name]
                properties:
                  name:
                    title: a name in quotes, of letters, digits, - and _
                    type: string
                    pattern: ^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$
                  label: &label { type: string, minLength: 1, maxLength: 60 }
                  start: *date
                  end: *date
            min_shocks: { type: integer, minimum: 3 }
        holdout: { <<: *section, properties: { test_start: *date } }
        audit: *flag
        jang_oh: *flag
        uncertainty:
          <<: *section
          properties:
            resamples: &resamples { type: integer, minimum: 39, maximum: 100000 }
            block_days: { type: integer, minimum: 1 }
            coverage_samples: { type: integer, minimum: 10, maximum: 2000 }
            coverage_resamples: *resamples
        sensitivity:
          <<: *section
          properties:
            quantiles: { <<: *list, items: *quantile }
            clips: { <<: *list, items: *clip }
        arrivals:
          <<: *section
          properties:
            models:
              <<: *names
              title: a list with poisson, which the others are compared with
              contains: { const: poisson }
        backtest:
          <<: *section
          properties:
            training_years: { type: integer, minimum: 1 }
            models: { type: array, uniqueItems: true, maxItems: 20, items: { type: string } }
            law: { type: string }
            horizons: { <<: *list, maxItems: 4, items: { type: integer, minimum: 2, maximum: 366 } }
            position_days:
              { <<: *list, maxItems: 4, items: { type: integer, minimum: 1, maximum: 366 } }
        outlook:
          <<: *section
          properties:
            model: { type: string }
            levels:
              type: [array, "null"]
              maxItems: 12
              items: { type: number, exclusiveMinimum: 0 }
            position:
              title: an amount of money other than 0
              type: [number, "null"]
              not: { const: 0 }
              minimum: -1.0e+15
              maximum: 1.0e+15
            chance_days:
              <<: *list
              type: [array, "null"]
              maxItems: 4
              items: { type: integer, minimum: 1, maximum: 366 }
            risk_months:
              { <<: *list, maxItems: 4, items: { type: integer, minimum: 1, maximum: 36 } }
        extremes:
          <<: *section
          properties:
            blocks_per_year: { type: integer, minimum: 1, maximum: 12 }
            return_years: { <<: *list, items: { type: number, minimum: 1, maximum: 1000 } }
        stress:
          <<: *section
          properties:
            exposure: &positive { type: number, exclusiveMinimum: 0, maximum: 1.0e+15 }
            limit: { type: [number, "null"], exclusiveMinimum: 0 }
            scenarios:
              <<: *list
              items:
                <<: *section
                required: [label]
                properties:
                  label: *label
                  regime: { type: string }
                  rate: &multiplier { type: number, minimum: 0.01, maximum: 100 }
                  size: *multiplier
                  event: &distance { type: number, minimum: 0, maximum: 100 }
        model_risk:
          <<: *section
          properties:
            resamples: *resamples
            radii: { <<: *list, items: *distance }
        behavioural:
          <<: *section
          properties:
            deltas:
              <<: *list
              items:
                title: at least 0.28, below which the weighting function is not monotone
                type: number
                minimum: 0.28
                maximum: 3
        pricing:
          <<: *section
          properties:
            retention: *distance
            layer: &pair { type: array, minItems: 2, maxItems: 2, items: *distance }
            corridor: *pair
        portfolio:
          <<: *section
          properties:
            risk_aversion: *positive
            cash_rate: { type: number, minimum: -0.1, maximum: 1 }
            standard_errors: { <<: *list, items: *distance }
        mutual:
          <<: *section
          properties:
            quantile: { type: number, exclusiveMinimum: 0.5, exclusiveMaximum: 1 }
            weight: { type: [number, "null"], exclusiveMinimum: 0 }
            paths: { type: integer, minimum: 5000, maximum: 1000000 }
        tradable:
          <<: *section
          properties:
            assets:
              type: array
              items:
                <<: *section
                required: [file]
                properties:
                  file: { type: string, minLength: 1 }
                  name: *label
                  bounds: &weight_bounds
                    { type: array, minItems: 2, maxItems: 2, items: { type: [number, "null"] } }
                  column: *optional_text
                  date_order: { enum: [dmy, mdy, ymd, null] }
                  decimal: { enum: [".", ",", null] }
                  duplicates: { enum: [first, last, null] }
                  sheet: *optional_text
            market: *flag
            cash: *flag
            bounds: *weight_bounds
            standard_errors: *distance
            level: *quantile
            radius: *distance
            cvar_limit:
              title: a share of capital above 0, equal or null
              anyOf: [{ type: number, exclusiveMinimum: 0 }, { enum: [equal, null] }]
            training_years: { type: number, minimum: 0.25, maximum: 100 }
            rebalance_days: { type: integer, minimum: 1 }
            cost: { type: number, minimum: 0, maximum: 0.1 }
        options:
          <<: *section
          properties:
            expiries:
              <<: *list
              maxItems: 4
              items:
                <<: *section
                required: [days]
                properties:
                  days: { type: integer, minimum: 2, maximum: 250 }
                  forward: { type: [number, "null"], exclusiveMinimum: 0 }
            strikes: { <<: *list, type: [array, "null"], maxItems: 100, items: *positive }
            paths: { type: integer, minimum: 5000, maximum: 200000 }
        swaps:
          <<: *section
          properties:
            days: { type: integer, minimum: 2, maximum: 366 }
            corridor:
              { <<: *pair, type: [array, "null"], items: { type: [number, "null"], minimum: 0 } }
            implied: *symbol
        hedging:
          <<: *section
          properties:
            assets:
              type: array
              maxItems: 3
              items:
                <<: *section
                required: [file]
                properties:
                  file: { type: string, minLength: 1 }
                  name: *label
                  column: *optional_text
                  date_order: { enum: [dmy, mdy, ymd, null] }
                  decimal: { enum: [".", ",", null] }
                  duplicates: { enum: [first, last, null] }
                  sheet: *optional_text
            market: *flag
            most: { type: number, exclusiveMinimum: 0, maximum: 5 }
            cost: { type: number, minimum: 0, maximum: 0.1 }
        document:
          <<: *section
          properties:
            title: { type: [string, "null"], minLength: 1, maxLength: 300 }
            authors:
              type: array
              items:
                title: "a name, or { name: A Name, affiliation: A University }"
                type: [string, object]
                minLength: 1
                additionalProperties: false
                required: [name]
                properties:
                  name: { type: string, minLength: 1 }
                  affiliation: *optional_text
        manuscript:
          { title: a LaTeX file whose name ends in .tex, type: [string, "null"], pattern: '\.tex$' }
        archive: { <<: *section, properties: { include_data: *flag, statement: *optional_text } }
        latex: { <<: *section, properties: { engine: { enum: [auto, bundled, pdflatex, tectonic] } } }
  <<: *settings
