import type { Options } from "../../functions/definition.js";
import { canonicalTimeZone } from "../../functions/time.js";
import { call, ScalarExpr, type Value } from "./base.js";
import type { NumberExpr } from "./number.js";

const inZone = (zone: string): Options => ({ zone: canonicalTimeZone(zone) ?? zone });

/** A timestamp or a date. */
export class TimeExpr extends ScalarExpr<Date> {
  year(zone = "UTC"): NumberExpr {
    return call("year", [this], inZone(zone));
  }
  month(zone = "UTC"): NumberExpr {
    return call("month", [this], inZone(zone));
  }
  day(zone = "UTC"): NumberExpr {
    return call("day", [this], inZone(zone));
  }
  weekday(zone = "UTC"): NumberExpr {
    return call("weekday", [this], inZone(zone));
  }
  hour(zone = "UTC"): NumberExpr {
    return call("hour", [this], inZone(zone));
  }
  minute(zone = "UTC"): NumberExpr {
    return call("minute", [this], inZone(zone));
  }
  toDate(zone = "UTC"): TimeExpr {
    return call("toDate", [this], inZone(zone));
  }
  daysUntil(later: Value<Date>, zone = "UTC"): NumberExpr {
    return call("daysUntil", [this.toDate(zone), call("toDate", [later], inZone(zone))]);
  }
  addDays(days: Value<number>, zone = "UTC"): TimeExpr {
    return call("addDays", [this.toDate(zone), days]);
  }
  secondsUntil(later: Value<Date>): NumberExpr {
    return call("secondsUntil", [this, later]);
  }
  epochMilliseconds(): NumberExpr {
    return call("epochMilliseconds", [this]);
  }
}
