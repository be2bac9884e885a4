return { replace = { ['require("resty.http")'] = 'require("spec.http.support.resty_http")' } }
