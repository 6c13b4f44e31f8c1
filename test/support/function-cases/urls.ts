import { STRING } from "../../../src/schema/types.js";
import { type Cases, examples, modelled } from "./case.js";
import { domain } from "./values.js";

/** What a browser makes of an address that is typed in. */
export function hostInBrowser(address: string) {
  const bare = address.replace(/[\t\r\n]/g, "").trim();
  const full = /^([a-z]+:(?!\d)|\/\/)/i.test(bare) ? bare : `http://${bare}`;
  try {
    return new URL(full, "ws://base").hostname || null;
  } catch {
    return null;
  }
}

const MESSY = domain(STRING, [
  ...["https://www.Example.COM/a?b#c", "HTTP://example.com", "example.com", "example.com:8080/a", "//example.com"],
  ...["  http://example.com/a b|c{%zz} ", "http://exam\tple.com\n", "http:example.com", "http:///example.com"],
  ...["http:\\\\example.com\\a", "http://u:p@ss@example.com:80", "http://example.com?a@b", "http://example.com#@b"],
  ...["http://my_site.example.com./", "http://-a..b/", "http://example.com:/", "http://http://example.com/"],
  ...["http://example.com:65535", "http://example.com:65536", "http://example.com:port", "http://a b.com"],
  ...["http://10.0.0.1:80", "http://999.1.1.1", "http://example.123", "http://1.2.3.4.5", "http://[::1]:80/"],
  ...[
    "http://[2001:DB8::1]",
    "http://[nope]",
    "http://[1]",
    "http://a%2Eb+c.com",
    "http://a%zz.com",
    "http://a%20b.com",
  ],
  ...["http://пример.рф/путь", "http://WWW.ПРИМЕР.РФ", "http://%D0%BF%D1%80%D0%B8%D0%BC%D0%B5%D1%80.%D1%80%D1%84"],
  ...["http://%D0.com", "http://bücher.de", "http://faß.de", "http://日本語。ＪＰ", "http://i❤.ws", "http://😀a😎.la"],
  ...["http://ΟΔΟΣ.gr", "http://οδος.gr", "http://İzmir.tr", "http://ex\u00adam\u200bple.com", "http://a\u00a0b.com"],
  ...["http://xn--e1afmkfd.xn--p1ai", "http://ليهمابتكلموشعربي.com", "http://3年b組金八先生.jp", "http://\u00ad/"],
  ...["", " ", "http://", "mailto:a@example.com", "about:blank", "file:///a", "chrome://settings/a"],
]);

export const urls: Cases = {
  urlHost: [
    examples("string", STRING, (x) => x.urlHost(), [
      ["https://me:pw@Shop.Example.org:8443/a;b?c=[1]#d", "Shop.Example.org"],
      ["//a.b./é😀", "a.b."],
      ["http://[fe80::1%en0]:1", "[fe80::1%en0]"],
      ["http://192.168.0.1", "192.168.0.1"],
      ...[
        "",
        "a.org",
        "http://",
        "http://a_b.org",
        "http://[::99999999999.1.1.1]",
        "http://é.org",
        "http://a.org/ ",
        "http://a.org/%",
        "http://a.org/\0",
      ].map((url): [string, null] => [url, null]),
    ]),
  ],
  browserHost: [
    modelled("string", [MESSY], (x) => x.browserHost(), hostInBrowser),
    examples("string", STRING, (x) => x.browserHost(), [
      ["/a/b", null],
      ["12345", null],
      ["http://0x7f.1", null],
    ]),
  ],
  urlPath: [
    examples("string", STRING, (x) => x.urlPath(), [
      ["https://a.org:1/b%20c/é 😀?d/e#f", "/b%20c/é 😀"],
      ["https://a.org", ""],
      ["/a\nb#c?d", "/a\nb"],
      ["", ""],
    ]),
  ],
  urlParameter: [
    examples("string", STRING, (x) => x.urlParameter("q"), [
      ["http://a.org/?aq=1&q=a%20b+😀&q=2", "a%20b+😀"],
      ["?q=a=b?c#d", "a=b?c"],
      ["http://a.org/?q=&r=1", null],
      ["http://a.org/#?q=1", null],
      ["q=1", null],
    ]),
    examples("string", STRING, (x) => x.urlParameter("a.b['\\]"), [["?aXb['\\]=1&a.b['\\]=2", "2"]]),
  ],
};
