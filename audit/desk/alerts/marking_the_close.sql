-- A small share of the day's volume, in the last minutes, moves the close to a price at which
-- nobody was waiting to trade. It names the buyer on a rise, and the seller on a fall.
WITH thresholds AS (
    SELECT
        0.03 AS least_move,                     -- from the price at which the move starts
        2 AS least_ticks,                       -- one tick of a cheap instrument can be 3%
        INTERVAL 15 MINUTES AS last_minutes,    -- of continuous trading; the closing auction too
        0.25 AS most_share_of_day,              -- the account's volume in the move
        0.3 AS least_share_of_move,             -- for any account but the largest in it
        0.25 AS least_support                   -- the waiting orders, to the account's volume
),

-- Only round lots set a close. `daily` has none until the day's deals have ended too.
priced AS (
    SELECT
        listings.date, trades.*, tick,
        coalesce(close, arg_max(price, trade_id) OVER whole_day) AS close,
        coalesce(volume, sum(quantity) OVER whole_day) AS days_volume,
        time >= coalesce(continuous_ends, pricing_ends) - last_minutes AS is_late,
        time < continuous_ends AS is_continuous
    FROM trades
    JOIN listings ON listings.date = time::DATE AND listings.symbol = trades.symbol
    LEFT JOIN daily ON daily.date = listings.date AND daily.symbol = trades.symbol
    CROSS JOIN thresholds
    WHERE board = 'round' AND status <> 'busted' AND time <= pricing_ends
    WINDOW whole_day AS (PARTITION BY listings.date, trades.symbol)
),

-- A move starts at the last trade before the last minutes, or else at the day's first. Where the
-- close is near that, it may still be far from the last trade before the closing auction.
starts AS (
    SELECT
        date, symbol, max(time) AS closed,
        unnest([
            coalesce(max(trade_id) FILTER (NOT is_late), min(trade_id)),
            max(trade_id) FILTER (is_continuous)
        ]) AS start_id
    FROM priced GROUP BY date, symbol
),

moves AS (
    SELECT
        starts.*, close, days_volume, price AS earlier,
        sign(close - price) AS direction, (close + price) / 2 AS halfway
    FROM starts JOIN priced ON trade_id = start_id AND priced.date = starts.date
    CROSS JOIN thresholds
    WHERE abs(close - price) >= greatest(least_move * price, least_ticks * tick)
    QUALIFY row_number() OVER (PARTITION BY starts.date, starts.symbol ORDER BY start_id) = 1
),

-- Who traded late, in the direction of the move and in the further half of it.
movers AS (
    SELECT
        date, symbol, if(direction > 0, buy_account, sell_account) AS account,
        list(if(direction > 0, buy_order_id, sell_order_id)) AS order_ids,
        max(time) AS time, sum(quantity) AS quantity
    FROM priced JOIN moves USING (date, symbol)
    WHERE is_late AND trade_id > start_id AND direction * (price - halfway) > 0
    GROUP BY ALL
),

-- The limit orders on that side, as far out, which still waited after the closing trade. Where
-- there are enough of them, the market had moved and the account only paid its price. Its own
-- count only if they could not have set the close: unfilled, and priced short of it.
waiting AS (
    SELECT
        date, symbol, account, sum(leaves) AS quantity,
        sum(leaves) FILTER (filled > 0 OR direction * (price - close) >= 0) AS pushing
    FROM (
        SELECT date, moves.symbol, account, filled, leaves, price, direction, halfway, close
        FROM order_events JOIN moves ON date = time::DATE AND moves.symbol = order_events.symbol
        WHERE time <= closed AND side = if(direction > 0, 'buy', 'sell')
            AND type IN ('LO', 'MTL') AND event NOT IN ('expired', 'rejected')
        QUALIFY row_number() OVER (PARTITION BY order_id ORDER BY sequence DESC, leaves, price) = 1
    )
    WHERE direction * (price - halfway) >= 0
    GROUP BY ALL
),

judged AS (
    SELECT
        movers.*, direction, days_volume, 100 * abs(close - earlier) / earlier AS per_cent,
        coalesce(everyone.quantity, 0) - coalesce(own.pushing, 0) AS support,
        movers.quantity / sum(movers.quantity) OVER move AS share_of_move,
        movers.quantity = max(movers.quantity) OVER move AS is_largest
    FROM movers
    JOIN moves USING (date, symbol)
    LEFT JOIN (SELECT date, symbol, sum(quantity) AS quantity FROM waiting GROUP BY ALL) AS everyone
        USING (date, symbol)
    LEFT JOIN waiting AS own USING (date, symbol, account)
    WINDOW move AS (PARTITION BY date, symbol)
)

SELECT
    time, symbol, account, order_ids,
    format('{} {} in the last minutes, {:.1f}% of the day''s volume, and the close {} {:.1f}%',
        if(direction > 0, 'Bought', 'Sold'), quantity, 100 * quantity / days_volume,
        if(direction > 0, 'rose', 'fell'), per_cent) AS text,
    format('{} {} vào những phút cuối, bằng {:.1f}% khối lượng cả ngày; giá đóng cửa {} {:.1f}%',
        if(direction > 0, 'Mua', 'Bán'), quantity, 100 * quantity / days_volume,
        if(direction > 0, 'tăng', 'giảm'), per_cent).replace('.', ',') AS text_vi
FROM judged, thresholds
WHERE quantity <= most_share_of_day * days_volume AND support < least_support * quantity
    AND (is_largest OR share_of_move >= least_share_of_move);
