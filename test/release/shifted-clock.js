// Preloaded into a gateway. Idempotency keys and shelves expire by design, so a fixture is opened at a chosen date.
const shift = Date.parse(process.env.CLOCK_STARTS_AT) - Date.now();
const realNow = Date.now;
Date.now = () => realNow() + shift;
