# Aggregate planning: how many people, and how much stock.
# The figures are from Gavidia, Meneses, Zúñiga and Mariño (2021), a vehicle assembly line.
# A number that changes with time can be a map: {default: 160, 2020-08: 80}, or {per_working_day: 8}.
plant: CIAUTO
currency: USD
areas:
  - area: assembly
    model: aggregate
    horizon: {start: 2020-01-01, bucket: month, periods: 12}
    whole_units: true
    # calendar: {country: EC, shutdowns: [{from: 2020-12-24, until: 2020-12-31}]}
    # frozen_periods: 2              # these stay as released
    # change_cost: 20                # per unit added to or taken from a later period of the released plan
    # pins: [{period: 2020-03, product: M4, quantity: 120}, {period: 2020-03, crew: assemblers, people: 24}]
    # solver: {time_limit: 30, gap: 0.005}
    crews:
      - crew: assemblers             # as named in headcount.csv
        wage: 699.84                 # per person and period
        hire_cost: 295.17            # leave out to forbid hiring
        layoff_cost: 210.47          # leave out to forbid layoffs
        hours:                       # that one person gives to this product in a period
          {default: 115.38, 2020-02: 96.15, 2020-03: 96.15, 2020-06: 96.15, 2020-09: 96.15, 2020-11: 96.15}
        # overtime: {max_hours: 20, cost: 9}     # hours per person, cost per hour
        # min_people: 15
        # max_people: 35
        # whole_people: true
    # machines:
    #   - {machine: paint-shop, hours: 300}
    products:
      - product: M4                  # as named in forecast.csv
        hours: {assemblers: 19.23}   # per unit, by crew or machine
        holding_cost: 10.88          # per unit in stock at the end of a period
        backlog_cost: 103.26         # per unit late at the end of a period; leave out to forbid lateness
        # unit_cost: 0
        # setup_cost: 500            # each period with production
        # subcontract_cost: 400      # per unit bought in
        # lost_sale_cost: 900        # lets the plan drop demand that costs more than this to meet
        # opening_stock: 0
        # closing_stock: 0
        # safety_stock: 10
        # max_stock: 60
        # priority: 1                # when not all demand fits, higher is served first
