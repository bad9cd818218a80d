SMALL = ("devices=8", "slots=3", "quota_mb=200", "draw.demand_mb=[200,300]")
