"""A small synthetic sample of every agency format, with its right reading."""

import json

from relcore.core.times import dates
from relcore.records.record import STATUSES


def shown(published):
    """Each row as 'time value', with its status unless it is observed or missing."""
    rows = published.reading.rows
    times = [str(time)[:16].removesuffix("T00:00") for time in dates(rows["time"])]
    return [
        f"{time} {row['value']:g}" + f" {STATUSES[row['status']]}" * int(row["status"] % 2)
        for time, row in zip(times, rows, strict=True)
    ]


def march(*values):
    return [f"2001-03-{day} {value}" for day, value in enumerate(values, 13)]


def dly(element, slots, station="USW00000001", month="200103"):
    return (
        station + month + element + "".join(slots.get(d, "-9999   ") for d in range(1, 32)) + "\n"
    )


def usgs_json(*rows, **extra):
    common = {"monitoring_location_id": "USGS-01000001", "parameter_code": "00060"}
    common |= {"unit_of_measure": "ft^3/s", **extra}
    features = [{"properties": {**common, "time": t, "value": v}} for t, v in rows]
    return json.dumps({"type": "FeatureCollection", "features": features, "links": []})


ECCC_NAMES = '"Date/Time","Year","Month","Day","Spd of Max Gust (km/h)","Spd of Max Gust Flag"'
ECCC_ROWS = [
    '"2001-03-13","2001","03","13","<31",""',
    '"2001-03-14","2001","03","14","74","E"',
    '"2001-03-15","2001","03","15","","M"',
]
ECCC = march("31 below", 74, "nan")
FRENCH = (
    '"Nom de la Station","QUAI"\n"Identification Climat","7000001"\n\n'
    '"Date/Heure","Année","Mois","Jour","Précip. tot. (mm)","Précip. tot. Indicateur",'
    '"Vit. raf. max. (km/h)","Vit. raf. max. Indicateur"\n'
    '"2001-03-13","2001","03","13","1,2","","<31",""\n'
    '"2001-03-14","2001","03","14","0,0","T","74",""\n'
)
SPC_NAMES = (
    "om,yr,mo,dy,date,time,tz,st,stf,stn,mag,inj,fat,loss,closs,slat,slon,elat,elon,len,wid,ns,sn,"
    "sg,f1,f2,f3,f4,fc"
)
SPC = (
    "1,2001,3,13,2001-03-13,15:00:00,3,OK,40,1,2,0,0,0,0,35.1,-97.2,35.2,-97.1,5,50,2,0,1,0,0,0,0,0\n"
    "1,2001,3,13,2001-03-13,15:00:00,3,OK,40,1,1,0,0,0,0,35.1,-97.2,35.2,-97.1,5,50,2,1,2,1,0,0,0,0\n"
    "2,2001,3,14,2001-03-14,16:30:00,3,KS,20,1,4,0,0,0,0,39.0,-97.0,0,0,1,10,1,1,1,3,0,0,0,0\n"
)
TORNADOES = ["2001-03-13T15:00 2", "2001-03-14T16:30 4"]
RDB = (
    "# made up\nagency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd\n"
    "5s\t15s\t20d\t14n\t10s\n"
)
GUST, RAIN = {"variable": "gust"}, {"variable": "precipitation"}

# For each format, and variant of it: the file, the settings, the unit and the rows.
SAMPLES = {
    "eccc_bulk_old": (
        f'"Station Name","PIER"\n"Climate Identifier","6000001"\n\n"M","Missing"\n\n{ECCC_NAMES}\n'
        + "".join(f"{row}\n" for row in ECCC_ROWS),
        *(GUST, "km/h", ECCC),
    ),
    "eccc_bulk_new": (
        f'\ufeff"Longitude (x)","Climate ID",{ECCC_NAMES}\n'
        + "".join(f'"-79.6","6000001",{row}\n' for row in ECCC_ROWS),
        *(GUST, "km/h", ECCC),
    ),
    "eccc_bulk_french": (FRENCH, RAIN, "mm", march(1.2, 0)),
    "eccc_geomet": (
        "x,SPEED_MAX_GUST,LOCAL_DATE,CLIMATE_IDENTIFIER,SPEED_MAX_GUST_FLAG\n"
        "-73,74,2001-03-14 00:00:00,702S001,\n-73,0,2001-03-13 00:00:00,702S001,\n"
        "-73,,2001-03-15 00:00:00,702S001,M\n",
        *(GUST, "km/h", ECCC),
    ),
    "ghcn_dly": (
        dly("TMAX", {13: "  -12  0", 15: "    5  0"})
        + dly("PRCP", {13: "  125  0", 14: " 9000 X0"}),
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "ghcn_by_station_csv": (
        "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
        "USW00000001,20010313,PRCP,125,,,0,0700\nUSW00000001,20010314,PRCP,9000,,X,0,\n"
        "USW00000001,20010315,TMAX,-5,,,0,\n",
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "ghcn_access_csv": (
        '"STATION","DATE","NAME","PRCP","PRCP_ATTRIBUTES"\n'
        '"USW00000001","2001-03-13","PIER, NY US","  125",",,0"\n'
        '"USW00000001","2001-03-14","PIER, NY US"," 9000",",X,0"\n',
        *(RAIN, "mm", march(12.5, "900 rejected")),
    ),
    "ghcn_cdo_csv": (
        '"STATION","NAME","DATE","PRCP","WSF5"\n"USW00000001","PIER","2001-03-13","0.25","40.9"\n',
        *(GUST, "mph", march(40.9)),
    ),
    "ghcn_cdo_csv metric": (
        '"STATION","NAME","DATE","PRCP","WSF5"\n"USW00000001","PIER","2001-03-13","6.4","18.3"\n',
        *(GUST, "m/s", march(18.3)),
    ),
    "ghcn_cdo_csv in tenths": (
        "STATION,STATION_NAME,DATE,PRCP,Measurement Flag,Quality Flag,TMAX\n"
        "GHCND:USW00000001,PIER,20010313,125, , ,72\nGHCND:USW00000001,PIER,20010314,9000, ,X,61\n"
        "GHCND:USW00000001,PIER,20010315,-9999, , ,50\n",
        *(RAIN, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "gsod_csv": (
        '"STATION","DATE","MXSPD","GUST","FRSHTT"\n'
        '"72000000001","2001-03-13"," 20.0"," 31.1","010000"\n'
        '"72000000001","2001-03-14","  8.0","999.9","000000"\n',
        *(GUST, "kn", march(31.1, "nan")),
    ),
    "knmi_etmgeg": (
        "BRON: made up\n\n# STN,YYYYMMDD,  FXX,   RH\n\n  260,20010313,  210,   -1\n"
        "  260,20010314,     ,  125\n",
        *(RAIN, "mm", march(0, 12.5)),
    ),
    "knmi_etmgeg by script": (
        "# STN  LON(east)  LAT(north)\n# 260  5.180  52.100\n# STN,YYYYMMDD,  FXX\n#\n"
        "  260,20010313,  210\n  280,20010313,  300\n  260,20010314,     \n",
        *({"station": "260"}, "m/s", march(21, "nan")),
    ),
    "dwd_klima_tag": (
        "STATIONS_ID;MESS_DATUM;QN_3;  FX; RSK;eor\n   44;20010313;  10;  21.5; 0.0;eor\n"
        "   44;20010314;-999;-999; 1.0;eor\n",
        *(GUST, "m/s", march(21.5, "nan")),
    ),
    "usgs_rdb_daily": (
        RDB + "USGS\t01000001\t2001-03-13\t-35\tA\nUSGS\t01000001\t2001-03-14\tIce\tP\n"
        "USGS\t01000001\t2001-03-15\t-999999\tP\n",
        *({}, "ft3/s", march(-35, "nan", "nan")),
    ),
    "usgs_rdb_peaks": (
        "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tgage_ht_cd\n"
        "USGS\t01000001\t1894-00-00\t\t52000\t7\t\t\nUSGS\t01000001\t1950-11-03\t\t210\t2,4\t9.1\t\n",
        *({"variable": "discharge"}, "ft3/s", ["1894-01-01 52000", "1950-11-03 210 below"]),
    ),
    "usgs_json": (
        usgs_json(("2001-03-14", None), ("2001-03-13", "1.125"), statistic_id="00003"),
        *({}, "ft3/s", march(1.125, "nan")),
    ),
    "coops_web_csv": (
        '"Date","Time (GMT)","Predicted (m)","Preliminary (m)","Verified (m)"\n'
        '"2001/03/13","00:00","0.5","-","-0.25"\n"2001/03/13","01:00","0.6","-","-"\n',
        *({}, "m", ["2001-03-13 -0.25", "2001-03-13T01:00 nan"]),
    ),
    "coops_api_csv": (
        "Date Time, Water Level, Sigma, O, F, R, L, Quality \n"
        "2001-03-13 00:06,1.125,0.01,0,0,0,0,v\n",
        *({}, "", ["2001-03-13T00:06 1.125"]),
    ),
    "ndbc_stdmet": (
        "YY MM DD hh WD WSPD GST WVHT DPD\n"
        "98 03 13 01 99 5.0 6.1 .52 4\n98 03 13 02 99 5.0 6.1 99.00 4\n",
        *({"variable": "wave_height"}, "m", ["1998-03-13T01:00 0.52", "1998-03-13T02:00 nan"]),
    ),
    "ndbc_stdmet recent": (
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT TIDE\n#yr  mo dy hr mn degT m/s  m/s  m ft\n"
        "2021 03 13 01 50 120 5.0 MM 1.2 MM\n2021 03 13 01 40 120 5.0 6.1 MM MM\n",
        *(GUST, "m/s", ["2021-03-13T01:40 6.1", "2021-03-13T01:50 nan"]),
    ),
    "iem_asos": (
        "station,valid,sknt,gust\nORD,2001-03-13 00:51,20.00,31.00\nORD,2001-03-13 01:51,8.00,M\n",
        *(GUST, "kn", ["2001-03-13T00:51 31", "2001-03-13T01:51 nan"]),
    ),
    "spc_tornado": (SPC, {}, "category", TORNADOES),
    "spc_tornado with a header": (f"{SPC_NAMES}\n{SPC}", {}, "category", TORNADOES),
    "spc_tornado with more columns": (
        f"{SPC_NAMES},edat,etime\n" + SPC.replace("\n", ",2001-03-14,17:00:00\n"),
        *({"latitude": 35, "longitude": -97, "radius_km": 100}, "category", TORNADOES[:1]),
    ),
    "canadian_tornado": (
        "YYYY_LOCAL,MM_LOCAL,DD_LOCAL,FUJITA,START_LAT_,START_LON_,END_LAT_N,END_LON_W\n"
        "2001,3,13,2,44.1,-79.2,-999,-999\n",
        *({}, "category", march(2)),
    ),
    "knmi_etmgeg hourly": (
        "# STN,YYYYMMDD,   HH,   DD,   FX\n  260,20010313,    1,  180,  110\n"
        "  260,20010313,   24,  990,  130\n",
        *(GUST, "m/s", ["2001-03-13T01:00 11", "2001-03-14 13"]),
    ),
    "dwd_klima_tag hourly": (
        "STATIONS_ID;MESS_DATUM;QN_8;FX_911;eor\n44;2001031301;3;12.3;eor\n44;2001031302;3;-999;eor\n",
        *(GUST, "m/s", ["2001-03-13T01:00 12.3", "2001-03-13T02:00 nan"]),
    ),
    "eccc_idf": (
        " PIER A                   PE        8000001\nTable 1 : Annual Maximum (mm)\n"
        "   Year  5 min    1 h\n  Année\n   2001    7.1   32.0\n   2002    5.3  -99.9\n"
        "  ------------------\n   Mean    6.2   32.0\n",
        *({"duration": "1h", "station": "8000001"}, "mm", ["2001-01-01 32", "2002-01-01 nan"]),
    ),
    "usgs_watstore": (
        "N01000001       MILL CREEK\n301000001       19501103   1140                7.343\n"
        "301000001       19520421   2670                9.90                    \n",
        *({}, "ft3/s", ["1950-11-03 1140", "1952-04-21 2670"]),
    ),
    "usgs_watstore stage": (
        "301000001       19501103   1140                7.343       0402    8.15\n",
        *({"variable": "stage"}, "ft", ["1951-04-02 8.15"]),
    ),
    "isd_csv": (
        'STATION,DATE,REPORT_TYPE,WND\n7,2001-03-13T00:00:00,FM-12,"270,1,N,0105,1"\n'
        '7,2001-03-14T00:00:00,FM-12,"999,9,C,9999,1"\n7,2001-03-14T23:59:00,SOD,"999,9,9,9999,9"\n'
        '7,2001-03-15T00:00:00,FM-12,"270,1,N,0900,3"\n',
        *({"variable": "wind"}, "m/s", march(10.5, 0, "90 rejected")),
    ),
    "ecad": (
        "STAID, SOUID,    DATE,   RR, Q_RR\n1,7,20010313,  125,    0\n1,7,20010314, 9000,    1\n"
        "1,7,20010315,-9999,    9\n",
        *({}, "mm", march(12.5, "900 rejected", "nan")),
    ),
    "wsc": (
        " ID,PARAM,Date,Value,SYM\n02XX001,1,2001/03/13,3.25,B\n02XX001,2,2001/03/13,1.5,\n"
        "02XX001,1,2001/03/14,4.5,\n",
        *({"variable": "discharge"}, "m3/s", march(3.25, 4.5)),
    ),
    "wsc by day of the year": (
        " ID,PARAM,YEAR,DD,Value,SYM\n02XX001,2,2001,72,3.25,B\n02XX001,2,2001,73,4.5,\n",
        *({"variable": "stage"}, "m", march(3.25, 4.5)),
    ),
    "nrfa_am": (
        "[STATION NUMBER]\n99001\n[END]\n[AM Rejected]\n2001,2001\n[END]\n[AM Values]\n"
        "13 Mar 2001,   34.995,    1.040\n03 Feb 2002,   28.256,     .960\n[END]\n",
        *({}, "m3/s", ["2001-03-13 34.995", "2002-02-03 28.256 rejected"]),
    ),
    "nrfa_pt": (
        "[POT Details]\nRecord Period,01 Oct 2000,30 Sep 2001\n[End]\n[POT Values]\n"
        "13 Mar 2001,   34.995,    1.040\n[End]\n",
        *({"variable": "stage"}, "m", march(1.04)),
    ),
    "grdc": (
        "# GRDC STATION DATA FILE\n# GRDC-No.: 9000001\n"
        "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
        "2001-03-13;--:--;  2.125;  -999.000; -999\n2001-03-14;--:--;  9.000;  9.000; 99\n",
        *({}, "m3/s", march(2.125, "9 rejected")),
    ),
    "zrxp": (
        "#SANR1|*|CNAMEQ|*|CUNITm3/s|*|\n20010313000000 5\n"
        "#SANR1|*|CNAMEW|*|CUNITcm|*|RINVAL-777|*|\n20010313000000 282\n20010314000000 -777.0\n",
        *({"variable": "water_level"}, "cm", march(282, "nan")),
    ),
    "gesla": (
        "# SITE NAME Pier\n# NULL VALUE -99.9999\n2001/03/13 00:00:00    1.9080 1 1\n"
        "2001/03/14 00:00:00    9.5000 3 0\n2001/03/15 00:00:00  -99.9999 5 0\n",
        *({}, "m", march(1.908, "9.5 rejected", "nan")),
    ),
    "rws_dia": (
        "[IDT;*DIF*;A;;20200101]\n[W3H]\nPAR;WATHTE\nEHD;I;cm\nHDH;NAP\nLOC;HAVEN\n[RKS]\n"
        "TYD;20010313;0000;20010315;0000;1440;min\n[WRD]\n120/0:-35/0:999/99:\n",
        *({}, "cm", march(120, -35, "nan")),
    ),
    "bodc": (
        "Site: Pier\n  Cycle    Date      Time    ASLVBG02   Residual\n"
        " Number yyyy mm dd hh mi ssf         f          f\n"
        "  1) 2001/03/13 00:00:00     5.354T     0.265T\n"
        "  2) 2001/03/14 00:00:00     9.500M     0.243M\n"
        "  3) 2001/03/15 00:00:00   -99.000N   -99.000N\n",
        *({}, "m", march(5.354, "9.5 rejected", "nan")),
    ),
}
