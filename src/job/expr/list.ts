import { itemType } from "../../functions/definition.js";
import { listOf } from "../../schema/types.js";
import { JobError } from "../../support/errors.js";
import type { ExprNode } from "../plan.js";
import {
  type BooleanExpr,
  type Column,
  call,
  callUnified,
  Expr,
  type ScalarExpr,
  type Typed,
  type Value,
  type ValueOf,
  wrap,
} from "./base.js";
import { callNode, lambdaNode, NODE, nodeOf, sharedType, testNode, widen } from "./nodes.js";
import type { NumberExpr } from "./number.js";
import type { TextExpr } from "./text.js";

function eachItem<E>(name: "map" | "filter", list: ExprNode, body: (item: ExprNode) => ExprNode): E {
  return wrap(callNode(name, [list, lambdaNode(itemType([list.type]), body)]));
}

export class ListExpr<Item> extends Expr<Item[]> {
  size(): NumberExpr {
    return call("size", [this]);
  }
  at(position: Value<number>): Column<Item> {
    return call("at", [this, position]);
  }
  includes(item: Value<Item>): BooleanExpr {
    const own = itemType([this[NODE].type]);
    const wanted = nodeOf(item, own);
    const type = sharedType(own, wanted.type);
    return wrap(callNode("includes", [widen(this[NODE], listOf(type)), widen(wanted, type)]));
  }
  map<Result>(change: (item: Column<Item>) => Result): ListExpr<ValueOf<Result>> {
    return eachItem("map", this[NODE], (item) => nodeOf(change(wrap(item))));
  }
  filter(test: (item: Column<Item>) => Typed<boolean>): ListExpr<Item> {
    return eachItem("filter", this[NODE], (item) => testNode(test(wrap(item)), "filter"));
  }
  dropNulls(): ListExpr<Item> {
    return this.filter((item) => call<BooleanExpr>("isNull", [item]).not());
  }
  /** Without these constants, such as stop words, and without nulls. */
  without(values: readonly Item[]): ListExpr<Item> {
    return this.filter((item) => (item as unknown as ScalarExpr<Item>).isIn(values).not());
  }
  sort(): ListExpr<Item> {
    return call("sort", [this]);
  }
  toSet(): ListExpr<Item> {
    return call("toSet", [this]);
  }
  reverse(): ListExpr<Item> {
    return call("reverse", [this]);
  }
  slice(start: Value<number>, length: Value<number> = 2 ** 30): ListExpr<Item> {
    return call("slice", [this, start, length]);
  }
  concat(...others: Value<Item[]>[]): ListExpr<Item> {
    return callUnified("concatLists", [this, ...others]);
  }
  flatten<Inner>(this: Typed<Inner[][]>): ListExpr<Inner> {
    return call("flatten", [this]);
  }
  join(this: Typed<string[]>, separator: string): TextExpr {
    return call("joinList", [this], { separator });
  }
  /** Each `n` neighbours, joined by a space. */
  ngrams(this: ListExpr<string>, n: number): ListExpr<string> {
    if (!Number.isInteger(n) || n < 1) throw new JobError(`ngrams takes a whole number from 1, not ${n}.`);
    const offsets = Array.from({ length: n }, (_, offset) => offset);
    return call<ListExpr<number>>("range", [this.size().sub(n - 1)]).map((start) => {
      const words = offsets.map((offset) => this.at(start.add(offset)));
      return call<TextExpr>("joinText", words, { separator: " " });
    });
  }
  total(this: Typed<number[]>): NumberExpr {
    return call("total", [this]);
  }
}
