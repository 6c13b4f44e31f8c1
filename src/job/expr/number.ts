import { type BooleanExpr, ConvertibleExpr, call, type Value } from "./base.js";
import type { TimeExpr } from "./time.js";

export class NumberExpr extends ConvertibleExpr<number> {
  add(other: Value<number>): NumberExpr {
    return call("add", [this, other]);
  }
  sub(other: Value<number>): NumberExpr {
    return call("sub", [this, other]);
  }
  mul(other: Value<number>): NumberExpr {
    return call("mul", [this, other]);
  }
  div(other: Value<number>): NumberExpr {
    return call("div", [this, other]);
  }
  mod(other: Value<number>): NumberExpr {
    return call("mod", [this, other]);
  }
  pow(other: Value<number>): NumberExpr {
    return call("pow", [this, other]);
  }
  abs(): NumberExpr {
    return call("abs", [this]);
  }
  floor(): NumberExpr {
    return call("floor", [this]);
  }
  ceil(): NumberExpr {
    return call("ceil", [this]);
  }
  sqrt(): NumberExpr {
    return call("sqrt", [this]);
  }
  ln(): NumberExpr {
    return call("ln", [this]);
  }
  exp(): NumberExpr {
    return call("exp", [this]);
  }
  round(digits = 0): NumberExpr {
    return call("round", [this], { digits });
  }
  isFinite(): BooleanExpr {
    return call("isFinite", [this]);
  }
  toTimestamp(unit: "seconds" | "milliseconds"): TimeExpr {
    return call("fromEpoch", [this], { unit });
  }
  sum(): NumberExpr {
    return call("sum", [this]);
  }
  mean(): NumberExpr {
    return call("mean", [this]);
  }
  deviation(): NumberExpr {
    return call("deviation", [this]);
  }
  quantile(fraction: number): NumberExpr {
    return call("quantile", [this], { fraction });
  }
  median(): NumberExpr {
    return this.quantile(0.5);
  }
}
