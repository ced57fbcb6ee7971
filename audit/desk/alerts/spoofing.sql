-- An account rests far more on one side than on the other, is filled on the small side, and then
-- withdraws the large orders unfilled: by cancelling, by amending them down, or by disconnecting.
WITH thresholds AS (
    SELECT
        4 AS least_ratio,                       -- what it withdraws, to all it had on the other side
        INTERVAL 5 MINUTES AS longest_wait,     -- from the fill to the withdrawal
        0.1 AS most_filled                      -- the share of a large order that may have traded
),

two_sided AS (
    SELECT time::DATE AS day, account, symbol
    FROM order_events
    WHERE event = 'accepted' AND account <> ''
    GROUP BY ALL
    HAVING min(side) <> max(side)
),

-- One row for each command that touched an order, with what the order had left after it.
touched AS (
    SELECT
        day, account, symbol, order_id, side, sequence, max(time) AS time,
        max(filled) AS filled, min(leaves) AS leaves,
        bool_or(event = 'replaced' OR reason IN ('requested', 'mass_cancel', 'disconnect'))
            AS by_owner,
        bool_or(trade_id IN (
            SELECT trade_id FROM trades WHERE status <> 'busted' AND board <> 'forced'
        ) AND event = 'trade') AS is_fill
    FROM (SELECT *, time::DATE AS day FROM order_events WHERE event <> 'rejected')
    SEMI JOIN two_sided USING (day, account, symbol)
    GROUP BY ALL
),

changes AS (
    SELECT
        *,
        max((time, sequence)) FILTER (change > 0)
            OVER (PARTITION BY order_id ORDER BY sequence) AS shown
    FROM (
        SELECT
            *,
            leaves - lag(leaves, 1, 0) OVER life AS change,
            filled - lag(filled, 1, 0) OVER life AS traded
        FROM touched
        WINDOW life AS (PARTITION BY order_id ORDER BY sequence)
    )
),

-- A moment is a time and a command's number, as many commands can share one time.
withdrawals AS (
    SELECT
        day, account, symbol, order_id, side, -change AS quantity,
        greatest(shown, (time - longest_wait, 0)) AS since,
        (time, sequence) AS until
    FROM changes, thresholds
    WHERE by_owner AND change < 0 AND traded = 0 AND filled <= most_filled * (filled - change)
),

-- What it has on one side after each command. A spell there starts when it had nothing.
spells AS (
    SELECT *, sum((resting = change)::INTEGER) OVER so_far AS spell
    FROM (
        SELECT
            day, account, symbol, side, sequence, sum(change)::BIGINT AS change,
            sum(traded)::BIGINT AS traded, (sum(sum(change)) OVER so_far)::BIGINT AS resting
        FROM changes SEMI JOIN withdrawals USING (day, account, symbol)
        GROUP BY day, account, symbol, side, sequence
        WINDOW so_far AS (PARTITION BY day, account, symbol, side ORDER BY sequence)
    )
    WINDOW so_far AS (PARTITION BY day, account, symbol, side ORDER BY sequence)
),

-- It wanted what still rests and what has traded in this spell, up to the most that it showed at
-- once. So the last piece of a fair quote is not taken for a small order.
wants AS (
    SELECT
        day, account, symbol, side, sequence,
        least(resting + sum(traded) OVER so_far, max(resting + traded) OVER so_far) AS wanted
    FROM spells
    WINDOW so_far AS (PARTITION BY day, account, symbol, side, spell ORDER BY sequence)
),

-- For the side on which it is filled: its fills, and what it is about to withdraw from the other
-- side. Running sums keep the work in proportion to the orders.
ledger AS (
    SELECT day, account, symbol, side, (time, sequence) AS moment, 0 AS doomed, wanted, traded,
        order_id AS filled_id
    FROM changes JOIN wants USING (day, account, symbol, side, sequence)
    WHERE is_fill
    UNION ALL
    SELECT day, account, symbol, if(side = 'buy', 'sell', 'buy'), unnest([since, until]),
        unnest([quantity, -quantity]), NULL, 0, NULL
    FROM withdrawals
),

fills AS (
    SELECT day, account, symbol, side, moment, filled_id, traded
    FROM ledger, thresholds
    QUALIFY sum(doomed) OVER (PARTITION BY day, account, symbol, side ORDER BY moment)
        >= least_ratio * wanted
),

large AS (
    SELECT w.day, w.account, w.symbol, f.side, list(order_id) AS ids, sum(quantity) AS withdrawn
    FROM (SELECT *, if(side = 'buy', 'sell', 'buy') AS fill_side FROM withdrawals) AS w
    ASOF JOIN fills AS f
        ON f.day = w.day AND f.account = w.account AND f.symbol = w.symbol
        AND f.side = w.fill_side AND w.until > f.moment
    WHERE f.moment >= w.since
    GROUP BY ALL
)

SELECT
    time, symbol, account, ids || filled_ids AS order_ids,
    format('{} {} while it rested orders to {} {}, which it then withdrew unfilled',
        if(side = 'buy', 'Bought', 'Sold'), traded, if(side = 'buy', 'sell', 'buy'), withdrawn
    ) AS text,
    format('{} {} trong khi đặt lệnh {} {}, rồi rút các lệnh đó khi chưa khớp',
        if(side = 'buy', 'Mua', 'Bán'), traded, if(side = 'buy', 'bán', 'mua'), withdrawn
    ) AS text_vi
FROM large
JOIN (
    SELECT day, account, symbol, side, min(moment[1]) AS time, list(filled_id) AS filled_ids,
        sum(traded) AS traded
    FROM fills GROUP BY ALL
) USING (day, account, symbol, side);
