/** Shorter parts of an address are ordinary words, such as `rpc`. */
const SHORTEST_SECRET = 6

/** The value of an `Authorization` header for a URL's user and password, if it has any. */
export function basicCredentials({ username, password }: URL): string | undefined {
  // A URL holds other bytes escaped, and a `%` that begins no escape stands for itself.
  return username || password ? btoa(unescaped(`${username}:${password}`)) : undefined
}

const unescaped = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, byte: string) => String.fromCharCode(parseInt(byte, 16)))

/** Providers put keys in the user, the password, the path and the query. Each may be quoted back in several spellings. */
function secretsOf(url: URL): string[] {
  const { username, password, pathname, search } = url
  const values = search
    .slice(1)
    .split('&')
    .map((pair) => pair.slice(pair.indexOf('=') + 1))
  const parts = [username, ...pathname.split('/'), ...values, pathname + search].filter(
    ({ length }) => length >= SHORTEST_SECRET,
  )
  const spellings = [...parts, password].flatMap((part) => {
    const plain = new TextDecoder().decode(Uint8Array.from(unescaped(part), (byte) => byte.charCodeAt(0)))
    return [part, plain, encodeURIComponent(plain), JSON.stringify(plain).slice(1, -1)]
  })
  return [...spellings, basicCredentials(url) ?? ''].filter(Boolean).sort((a, b) => b.length - a.length)
}

/** Text from elsewhere, with every URL cut down to its host, and without the secrets of our own. */
export function withoutSecrets(text: string, own?: URL): string {
  const cut = text.replace(
    /\b((?:ws|http|postgres(?:ql)?)s?:\/\/)(?:[^\s/]*@)?([\w.:[\]-]*)[^\s'"]*/gi,
    '$1$2',
  )
  return (own ? secretsOf(own) : []).reduce((left, secret) => {
    const literal = secret.replace(
      /[^\w]/g,
      (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
    )
    return left.replace(
      new RegExp(secret.length < SHORTEST_SECRET ? `(?<!\\w)${literal}(?!\\w)` : literal, 'gi'),
      '***',
    )
  }, cut)
}
