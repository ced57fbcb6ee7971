-- Each session's orders, refusals, cancellations and fills.
-- The cancel ratio is the share of its accepted orders that the member itself cancelled.
WITH lives AS (
    SELECT
        session,
        bool_or(event = 'rejected') AS is_refused,
        bool_or(reason IN ('requested', 'mass_cancel', 'disconnect')) AS is_cancelled,
        count_if(event = 'replaced') AS amendments
    FROM order_events
    GROUP BY order_id, session
),

entered AS (
    SELECT
        session,
        count(*) AS orders,
        count(*) FILTER (is_refused) AS refused,
        sum(amendments) AS amendments,
        count(*) FILTER (is_cancelled) AS cancelled
    FROM lives
    GROUP BY session
),

-- Each side of a trade or a deal is one fill.
traded AS (
    SELECT session, count(*) AS fills, sum(value) AS value
    FROM (SELECT unnest([buy_session, sell_session]) AS session, value, status FROM trades)
    WHERE status <> 'busted'
    GROUP BY session
)

SELECT
    session,
    coalesce(orders, 0) AS orders,
    coalesce(refused, 0) AS refused,
    coalesce(amendments, 0) AS amendments,
    coalesce(cancelled, 0) AS cancelled,
    cancelled / nullif(orders - refused, 0) AS cancel_ratio,
    coalesce(fills, 0) AS fills,
    coalesce(value, 0) AS value
FROM entered FULL JOIN traded USING (session)
ORDER BY orders DESC, session;
