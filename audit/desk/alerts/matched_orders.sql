-- Two accounts trade with each other again and again, with like sizes entered close together:
-- in both directions, or for most of what each of them trades in an instrument.
WITH thresholds AS (
    SELECT
        3 AS least_trades,                      -- in one day
        0.8 AS least_likeness,                  -- the smaller order, as a share of the larger
        INTERVAL 2 MINUTES AS longest_gap,      -- between the two orders' entries or amendments
        0.5 AS least_share_of_volume,           -- of each account's, where it all goes one way
        0.5 AS least_share_of_meetings          -- busy accounts are sometimes alike by chance
),

standing AS (
    SELECT *, time::DATE AS day FROM trades WHERE status <> 'busted' AND board <> 'forced'
),

-- Each side of each trade: its order's size, and when its owner last touched it.
sides AS (
    SELECT
        event, trade_id, side, quantity,
        max(time) FILTER (event IN ('accepted', 'replaced'))
            OVER (PARTITION BY order_id ORDER BY sequence) AS entered
    FROM order_events
    WHERE event IN ('accepted', 'replaced', 'trade')
),

alike AS (
    SELECT trade_id
    FROM sides, thresholds
    WHERE event = 'trade'
    GROUP BY trade_id, least_likeness, longest_gap
    HAVING min(quantity) >= least_likeness * max(quantity)
        AND max(entered) - min(entered) <= longest_gap
),

-- A negotiated deal always has one size and one moment.
meetings AS (
    SELECT
        day, time, symbol, quantity, board,
        least(buy_account, sell_account) AS one,
        greatest(buy_account, sell_account) AS other,
        buy_account < sell_account AS one_buys,
        coalesce(buy_order_id, deal_id) AS buy_id,
        coalesce(sell_order_id, deal_id) AS sell_id,
        board = 'negotiated' OR trade_id IN (FROM alike) AS is_alike
    FROM standing
    WHERE buy_account <> sell_account AND buy_account <> '' AND sell_account <> ''
),

volumes AS (
    SELECT day, symbol, account, sum(quantity) AS volume
    FROM (SELECT day, symbol, unnest([buy_account, sell_account]) AS account, quantity FROM standing)
    GROUP BY ALL
),

-- In any instruments.
both_ways AS (
    SELECT day, one, other
    FROM meetings, thresholds
    GROUP BY day, one, other, least_trades, least_share_of_meetings
    HAVING count_if(is_alike) >= greatest(least_trades, least_share_of_meetings * count(*))
        AND bool_or(is_alike AND one_buys) AND bool_or(is_alike AND NOT one_buys)
),

-- In one instrument. Deals in one direction are what the negotiated board is for.
one_way AS (
    SELECT pair.day, pair.symbol, one, other
    FROM (
        SELECT day, symbol, one, other, count(*) AS times, sum(quantity) AS volume
        FROM meetings WHERE is_alike AND board <> 'negotiated' GROUP BY ALL
    ) AS pair
    JOIN volumes AS a ON (a.day, a.symbol, a.account) = (pair.day, pair.symbol, one)
    JOIN volumes AS b ON (b.day, b.symbol, b.account) = (pair.day, pair.symbol, other)
    CROSS JOIN thresholds
    WHERE times >= least_trades
        AND pair.volume > least_share_of_volume * greatest(a.volume, b.volume)
),

found AS (
    SELECT
        max(time) AS time, symbol, one, other, count(*) AS times, sum(quantity) AS volume,
        list(buy_id) || list(sell_id) AS order_ids
    FROM (
        FROM meetings SEMI JOIN both_ways USING (day, one, other)
        UNION
        FROM meetings SEMI JOIN one_way USING (day, symbol, one, other)
    )
    WHERE is_alike
    GROUP BY day, symbol, one, other
)

SELECT
    time, symbol, account, order_ids,
    format('Traded {} with {}, with like sizes entered close together; trades: {}',
        volume, partner, times) AS text,
    format('Giao dịch {} với {}, bằng các lệnh có khối lượng tương đương đặt sát nhau; số lần: {}',
        volume, partner, times) AS text_vi
FROM (SELECT *, unnest([one, other]) AS account, unnest([other, one]) AS partner FROM found);
