"""Small files in the shapes of publishers' exports. The numbers are made up."""

import io
import zipfile

import pytest

from favarcast.errors import InputError, Notes
from favarcast.sources import tall
from favarcast.sources.formats import delimited
from favarcast.sources.load import panel_from_bytes
from favarcast.sources.read_settings import ReadSettings
from tests.sources.reading import read_text, values_of

ONE, TWO = {"2020-01": 1.5, "2020-02": 2.5}, {"2020-01": 3, "2020-02": 4}
SHAPES = {
    "oecd": (
        "STRUCTURE,REF_AREA,Reference area,TIME_PERIOD,Time period,OBS_VALUE,Observation value,"
        "OBS_STATUS,DECIMALS\n"
        "FLOW,USA,United States,2020-02,,2.5,,P,1\nFLOW,FRA,France,2020-01,,3,,A,0\n"
        "FLOW,USA,United States,2020-01,,1.5,,A,1\nFLOW,FRA,France,2020-02,,4,,A,0\n",
        {"USA": ONE, "FRA": TWO},
    ),
    "bis": (
        "FREQ:Frequency,REF_AREA:Reference area,TIME_PERIOD:Time period or range,"
        "OBS_VALUE:Observation Value\n"
        "M: Monthly,US: United States,2020-01,1.5\nM: Monthly,US: United States,2020-02,2.5\n"
        "Q: Quarterly,NZ: New Zealand,2019-Q4,7\nQ: Quarterly,NZ: New Zealand,2020-Q1,8\n",
        {"US": ONE, "NZ": {"2019Q4": 7, "2020Q1": 8}},
    ),
    "imf": (
        "Country Name,Country Code,Indicator Code,Attribute,2020,2020Q1,2020M1,2020M2,Base Year,\n"
        "Chile,228,PCPI_IX,Value,9,8,1.5,2.5,2010=100,\nPeru,293,PCPI_IX,Value,9,8,3,4,2010=100,\n",
        {"Chile": ONE, "Peru": TWO},
    ),
    "world bank": (
        '"Data Source","WDI",\n\n"Last Updated Date","2024-06-28",\n\n'
        '"Country Name","Country Code","Indicator Name","2019","2020","2021",\n'
        '"Aruba","ABW","GDP","2001","2002","",\n"Angola","AGO","GDP","3","4","5",\n',
        {"ABW": {"2019": 2001, "2020": 2002}, "AGO": {"2019": 3, "2020": 4, "2021": 5}},
    ),
    "databank": (
        "Series Name,Series Code,2019 [YR2019],2020 [YR2020]\nPopulation,SP.POP,..,2\n,,,\n"
        "Last Updated: 06/28/2024,,,\n",
        {"SP.POP": {"2020": 2}},
    ),
    "eurostat tsv": (
        "freq,unit,geo\\TIME_PERIOD\t2020-01 \t2020-02 \nM,PC,AT\t1.5 \t2.5 p\nM,PC,BE\t3 \t4 \n",
        {"M,PC,AT": ONE, "M,PC,BE": TWO},
    ),
    "ons": (
        "Title,CPI INDEX 00: ALL ITEMS,GDP\nCDID,D7BT,ABMI\nUnit,Index,m\n"
        "Release date,17-04-2024,17-04-2024\n"
        "Important notes,,\n2020,9,9\n2020 Q1,8,7\n2020 JAN,1.5,\n2020 FEB,2.5,\n",
        {"D7BT": ONE, "ABMI": {"2020Q1": 7}},
    ),
    "destatis": (
        "Tabelle: 61111-0002\nVerbraucherpreisindex;;;\n;;Index;Rate\n;;2020=100;in (%)\n"
        "2020;Januar;1,5;+3,0\n;Februar;2,5;+4,0\n2020;März;...;...\n__________\n"
        "Stand: 01.04.2020 / 10:00:00\n",
        {"Index": ONE, "Rate": TWO},
    ),
    "destatis flat": (
        "Statistik_Code;Zeit_Code;Zeit;2_Auspraegung_Code;2_Auspraegung_Label;PREIS1;PREIS1__q\n"
        "61111;JAHR;2020;MONAT01;Januar;1,5;e\n61111;JAHR;2020;MONAT02;Februar;2,5;e\n",
        {"PREIS1": ONE},
    ),
    "years over months": (
        "Prices;;\n;2019;2020;\n;Dezember;Januar;Februar\nFood;;1,5;2,5\nFuel;;3;4\n",
        {"Food": ONE, "Fuel": TWO},
    ),
    "insee": (
        '"Libellé";"Indice des prix";"Codes"\n"idBank";"001759970";""\n'
        '"Dernière mise à jour";"15/05/2024 08:45";""\n'
        '"Période";"";""\n"2020-02";"2.5";"P"\n"2020-01";"1.5";"A"\n',
        {"Indice des prix": ONE},
    ),
    "bls flat": (
        "series_id\tyear\tperiod\tvalue\tfootnote_codes\nLNS1\t2020\tM01\t1.5\t\nLNS1\t2020\tM02\t2.5\tP\n"
        "LNS1\t2020\tM13\t9\t\nLNS2\t2020\tM01\t3\t\nLNS2\t2020\tM02\t4\t\n",
        {"LNS1": ONE, "LNS2": TWO},
    ),
    "bls table": (
        "Series Id:,CUUR0000SA0\nYears:,2019 to 2020\n\n"
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual,HALF1\n"
        "2019,,,,,,,,,,,,0.5,9,9\n2020,1.5,2.5,,,,,,,,,,,,\n",
        {"CUUR0000SA0": {"2019-12": 0.5} | ONE},
    ),
    "abs": (
        ",Employed ; Males,Employed ; Females\nUnit,000,000\nSeries Start,Feb-1978,Mar-1986\nNo. Obs,2,2\n"
        "Series ID,A84423041X,A84423042A\nJan-2020,1.5,3\nFeb-2020,2.5,4\n",
        {"A84423041X": ONE, "A84423042A": TWO},
    ),
    "boe": ("DATE,IUMABEDR\n29 Feb 20,2.5\n31 Jan 20,1.5\n", {"IUMABEDR": ONE}),
    "panel of countries": (
        "country,year,quarter,gdp,cpi\nUS,2020,1,1,2\nUS,2020,2,3,4\nUK,2020,1,5,6\nUK,2020,2,7,8\n",
        {
            name: {"2020Q1": v, "2020Q2": v + 2}
            for name, v in {"US_gdp": 1, "US_cpi": 2, "UK_gdp": 5, "UK_cpi": 6}.items()
        },
    ),
    "two rows of names": (
        ",US,,UK,\ndate,gdp,cpi,gdp,cpi\n2020-01,1.5,3,3,1.5\n2020-02,2.5,4,4,2.5\n",
        {"US gdp": ONE, "US cpi": TWO, "UK gdp": TWO, "UK cpi": ONE},
    ),
    "titles and margins": (
        ",March 2020\n,Source:,Ourselves\n\n,When,,Sales\n,Jan 2020,,1.5\n\n,Feb 2020,,2.5\n,Total,,4\n"
        ",1) Estimated\n",
        {"Sales": ONE},
    ),
    "dates of release above the periods": (
        "Last updated:,02/05/2024 11:00\n\nTIME,2020-01,,2020-02,\nGEO\nSpain,1.5,,2.5,p\nItaly,3,,4,\n",
        {"Spain": ONE, "Italy": TWO},
    ),
    "numbered lines": (
        "Line,,2020M01,2020M02\n1,Goods,1.5,2.5\n2,Goods,3,4\n3,Other,.....,1\n",
        {"Goods": ONE, "Goods@row3": TWO, "Other": {"2020-02": 1}},
    ),
    "prefixed periods": ("geo,X2020M01,X2020M02\nA,1.5,2.5\nB,3,4\n", {"A": ONE, "B": TWO}),
    "row numbers": (",Unnamed: 0,date,A\n0,0,2020-01,1.5\n1,1,2020-02,2.5\n", {"A": ONE}),
    "row numbers in a long file": (
        "X,symbol,date,price\n1,A,2020-01,1.5\n2,A,2020-02,2.5\n3,B,2020-01,3\n4,B,2020-02,4\n",
        {"A": ONE, "B": TWO},
    ),
    "row names without a name": ("A,B\n2020-01,1.5,3\n2020-02,2.5,4\n", {"A": ONE, "B": TWO}),
    "spaces": ("date      A    B\n2020-01  1.5   3\n2020-02  2.5   4\n", {"A": ONE, "B": TWO}),
    "short rows": ("date,A,B\n2019-12\n2020-01,1.5\n2020-02,2.5,4\n", {"A": ONE, "B": {"2020-02": 4}}),
    "a mark that the title explains": (
        "Missing data are shown as -99.99.\n\n,A,B\n202001,1.5,-99.99\n202002,2.5,4\n",
        {"A": ONE, "B": {"2020-02": 4}},
    ),
    "side by side": (
        "Date,A,,Date,B\n2020-01,1.5,,2019-12,2\n2020-02,2.5,,2020-01,3\n,,,2020-02,4\n",
        {"A": ONE, "B": {"2019-12": 2} | TWO},
    ),
    "side by side under titles": (
        "SPX,,,UKX,\nDate,Last,,Date,Last\n2020-01,1.5,,2020-02,4\n2020-02,2.5,,2020-01,3\n",
        {"SPX Last": ONE, "UKX Last": TWO},
    ),
    "a column a year": (
        ",2019,2020\nQ1,1,5\nQ2,2,\nQ3,3,\nQ4,4,\n",
        {"data": {"2019Q1": 1, "2019Q2": 2, "2019Q3": 3, "2019Q4": 4, "2020Q1": 5}},
    ),
    "months by number": ("Year,1,2,3,4,5,6,7,8,9,10,11,12\n2020,1.5,2.5,,,,,,,,,,\n", {"data": ONE}),
    "months by numeral": (
        "Rok,I,II,III,IV,V,VI,VII,VIII,IX,X,XI,XII\n2020,1.5,2.5,,,,,,,,,,\n",
        {"data": ONE},
    ),
    "money stocks are no months": (
        "year,stock,value\n2019,M1,1\n2019,M2,2\n2020,M1,3\n2020,M2,4\n",
        {"M1": {"2019": 1, "2020": 3}, "M2": {"2019": 2, "2020": 4}},
    ),
    "year and month with decimals": (
        "YYYY,MM,A\n2020.00,1.00,1.5\n2020.00,2.00,2.5\nTotal,3,4\n",
        {"A": ONE},
    ),
    "measures before their periods": (
        "item,Index (2015=100) 2020M01,Index (2015=100) 2020M02,Rate 2020M01,Rate 2020M02\nA,1.5,2.5,3,4\n",
        {"A_Index-2015=100": ONE, "A_Rate": TWO},
    ),
    "measures after their periods": (
        "item,2020M01 Index,2020M01 Rate,2020M02 Index,2020M02 Rate\nA,1.5,3,2.5,4\n",
        {"A_Index": ONE, "A_Rate": TWO},
    ),
    "measures above their periods": (
        ",Index,,Rate,\n,2020M01,2020M02,2020M01,2020M02\nA,1.5,2.5,3,4\n",
        {"A_Index": ONE, "A_Rate": TWO},
    ),
    "measures below their periods": (
        ",2020M01,,,2020M02,,\n,Index,Rate,Flag,Index,Rate,Flag\nA,1.5,3,,2.5,4,p\n",
        {"A_Index": ONE, "A_Rate": TWO},
    ),
    "numbered quarters under years": (
        ",2019,,,,2020\n,1,2,3,4,1\nA,5,6,7,8,9\n",
        {"A": {"2019Q1": 5, "2019Q2": 6, "2019Q3": 7, "2019Q4": 8, "2020Q1": 9}},
    ),
    "months over years": (",Jan,Feb\n,2020,2020\nA,1.5,2.5\nB,3,4\n", {"A": ONE, "B": TWO}),
    "a flag on a period in digits": ("geo,202001,202002 p)\nA,1.5,2.5\nB,3,4\n", {"A": ONE, "B": TWO}),
    "outer labels written once": (
        ",,2020-01,2020-02\nOslo,Men,,\n,Women,3,4\nBergen,Men,1.5,2.5\n,Women,3,4\n",
        {"Oslo_Women": TWO, "Bergen_Men": ONE, "Bergen_Women": TWO},
    ),
    "names written once": (
        ",,Index\nA,2020-01,1.5\n,2020-02,2.5\nB,2020-01,3\n,2020-02,4\n",
        {"A": ONE, "B": TWO},
    ),
    "dates written once": (",,Index\n2020-01,A,1.5\n,B,3\n2020-02,A,2.5\n,B,4\n", {"A": ONE, "B": TWO}),
    "remarks are no outer labels": (
        "event,date,value\nwar,2019-11,7\n,2019-12,8\npeace,2020-01,1.5\n,2020-02,2.5\n",
        {"data": {"2019-11": 7, "2019-12": 8} | ONE},
    ),
    "a series with gaps is no outer label": (
        "bonus,firm,date,pay\n7,A,2020-01,1.5\n,A,2020-02,2.5\n8,B,2020-01,3\n,B,2020-02,4\n",
        {"A_bonus": {"2020-01": 7}, "A_pay": ONE, "B_bonus": {"2020-01": 8}, "B_pay": TWO},
    ),
    "nor is it with the names to the right": (
        "bonus,date,firm,pay\n7,2020-01,A,1.5\n,2020-02,A,2.5\n8,2020-01,B,3\n,2020-02,B,4\n",
        {"A_bonus": {"2020-01": 7}, "A_pay": ONE, "B_bonus": {"2020-01": 8}, "B_pay": TWO},
    ),
    "numbers for names, written once": (
        "id,date,pay\n17,2020-01,1.5\n,2020-02,2.5\n42,2020-01,3\n,2020-02,4\n",
        {"17": ONE, "42": TWO},
    ),
    "codes and names written once": (
        "code,name,date,pay\n17,A,2020-01,1.5\n,,2020-02,2.5\n42,B,2020-01,3\n,,2020-02,4\n",
        {"A": ONE, "B": TWO},
    ),
    "a label ends with its outer group": (
        ",,,2020-01,2020-02\nOslo,Old,Men,1.5,2.5\n,,Women,3,4\nBergen,,Men,3,4\n,,Women,1.5,2.5\n",
        {"Oslo_Men": ONE, "Oslo_Women": TWO, "Bergen_Men": TWO, "Bergen_Women": ONE},
    ),
    "the span of each series above it": (
        ",Coal,Gas\nFrequency,Month,Month\nSeries Start,2020-01,2020-01\nSeries End,2020-02,2020-02\n"
        "No. Obs,2,2\nSeries ID,A,B\n2020-01,1.5,3\n2020-02,2.5,4\n",
        {"A": ONE, "B": TWO},
    ),
    "names broken over several rows": (
        "Prices\n,Raw,,,Real\n,,Real,Total,Total\ndate,P,Price,Price,Price\n"
        "2020-01,1.5,3,1.5,3\n2020-02,2.5,4,2.5,4\n",
        {"P": ONE, "Real Price": TWO, "Total Price": ONE, "Real Total Price": TWO},
    ),
    "cells guarded as formulas": (
        '="date",="A",B\n="2020-01",="1.5","=""3"""\n="2020-02",="2.5","=""4"""\n="2020-03",="",\n',
        {"A": ONE, "B": TWO},
    ),
    "guarded cells that hold the delimiter": (
        'date,A\r\n2020-01,="1,234.5"\r\n2020-02,="2.5"\r\n',
        {"A": {"2020-01": 1234.5, "2020-02": 2.5}},
    ),
    "a name that ends in an equals sign": (
        'date,"A =","B"\n2020-01,1.5,3\n2020-02,2.5,4\n',
        {"A =": ONE, "B": TWO},
    ),
    "labels before a row a year": (
        ";;Q1;Q2;Q3;Q4\nA;2018;;;;1\n;2019;2;;;\n;2020;;;;\nB;2018;;;;3\n;2019;4;;;\n;2020;;;;\n",
        {"A": {"2018Q4": 1, "2019Q1": 2}, "B": {"2018Q4": 3, "2019Q1": 4}},
    ),
    "the same dates under headings": (
        "date,Index\nA,\n2020-01,1.5\n2020-02,2.5\nB,\n2020-01,3\n2020-02,4\n",
        {"A": ONE, "B": TWO},
    ),
    "other dates under headings": ("date,A\nOld,\n2020-01,1.5\nNew,\n2020-02,2.5\n", {"A": ONE}),
    "codes for the date": (
        "ID,date,time_code,key,quarter_id,fiscal year,A\n"
        "0,2019-12,2019001212,201912,4,2020,7\n1,2020-01,2020000101,202001,1,2020,1.5\n"
        "2,2020-02,2020000202,202002,1,2020,2.5\n",
        {"A": {"2019-12": 7} | ONE},
    ),
    "the year once beside the dates": ("year,date,A\n2020,2020-01,1.5\n,2020-02,2.5\n", {"A": ONE}),
    "codes beside the only series": (
        "Area,Months Code,Months,Year Code,Year,Value\nPeru,7011,November,2019,2019,7\n"
        "Peru,7012,December,2019,2019,8\nPeru,7001,January,2020,2020,1.5\nPeru,7002,February,2020,2020,2.5\n",
        {"data": {"2019-11": 7, "2019-12": 8} | ONE},
    ),
    "a frequency for each row": (
        "frequency,place_id,yr,period,index\nmonthly,A,2020,1,1.5\nmonthly,A,2020,2,2.5\n"
        "quarterly,B,2020,1,3\nquarterly,B,2020,2,4\n",
        {"A": ONE, "B": {"2020Q1": 3, "2020Q2": 4}},
    ),
    "prices that do not overlap": (
        "ticker,date,price\nA,2020-01,1.5\nA,2020-02,2.5\nB,2020-03,3\nB,2020-04,4\n",
        {"A": ONE, "B": {"2020-03": 3, "2020-04": 4}},
    ),
    "columns numbered under their names": (
        "Loans,,\n\nYear,A,B\n1,2,3=(2+1)\n2020-21 (P),2.5,4\n2019-20,1.5,3\n",
        {"A": {"2019": 1.5, "2020": 2.5}, "B": {"2019": 3, "2020": 4}},
    ),
    "only the values' columns numbered": (
        "date,A,B\n,(1),(2)\n2020-01,1.5,3\n2020-02,2.5,4\n",
        {"A": ONE, "B": TWO},
    ),
    "columns numbered as pandas writes them": (
        "date,A,B\n1.0,2.0,4.0\n2020-01,1.5,3\n2020-02,2.5,4\n",
        {"A": ONE, "B": TWO},
    ),
    "months named twice above the years": (
        "Year,mean,1,2,3,4,5,6,7,8,9,10,11,12\n\nyear,annual,"
        + ",".join(f"{n}月" for n in range(1, 13))
        + "\n2019,0.5,,,,,,,,,,,,7\n2020,9.5,1.5,2.5,,,,,,,,,,\n",
        {"data": {"2019-12": 7} | ONE},
    ),
    "periods numbered": ("item,2020-01,2020-02\n1,2,3\nA,1.5,2.5\n", {"A": ONE}),
    "values that count are no numbering": (
        "item,2018,2019,2020\nA,1,2,3\nB,4,5,\n",
        {"A": {"2018": 1, "2019": 2, "2020": 3}, "B": {"2018": 4, "2019": 5}},
    ),
    "three rows of names": (
        ",Survey,,,,\n,All,,,Shops,\n\n,Index,Net,,Net,\nMonth/year,Now,Now,Next,Now,Next\n\n"
        "01/2020,1.5,3,1.5,3,3\n02/2020,2.5,4,2.5,4,4\n",
        {
            "All Index Now": ONE,
            "All Net Now": TWO,
            "All Net Next": ONE,
            "Shops Net Now": TWO,
            "Shops Net Next": TWO,
        },
    ),
    "a second row of names under some": (
        "date,Total,Loans,,Cash\n,,Short,Long,\n2020-01,3,1.5,3,1.5\n2020-02,4,2.5,4,2.5\n",
        {"Total": TWO, "Loans Short": ONE, "Loans Long": TWO, "Cash": ONE},
    ),
    "a name that stands over another column too": (
        ",Stock,Rent,Real,Real\nDate,P,R,Price,Rent\n2020-01,1.5,3,1.5,3\n2020-02,2.5,4,2.5,4\n",
        {"P": ONE, "R": TWO, "Real Price": ONE, "Real Rent": TWO},
    ),
    "an identifier that is another's title": (
        "Title,Output,GDP\nCDID,GDP,ABMI\n2020-01,1.5,3\n2020-02,2.5,4\n",
        {"GDP": ONE, "ABMI": TWO},
    ),
    "no unit where there is no value": (
        "date,item,value,unit\n2019-12,A B,7,Index\n2019-12,C,,\n2020-01,A B,1.5,Index\n2020-01,C,3,%\n"
        "2020-02,A B,2.5,Index\n2020-02,C,4,%\n",
        {"A B": {"2019-12": 7} | ONE, "C": TWO},
    ),
    "era years beside western ones": (
        "Year and month,,A\n令和元年,12月,7\n令和 2年,1月,1.5\n2020,2月,2.5\n",
        {"A": {"2019-12": 7} | ONE},
    ),
    "years of the Republic of China": ("date,A\n民國109年1月,1.5\n民國109年2月,2.5\n", {"A": ONE}),
    "two tables of a row a year": (
        "Index\nYear,1-12,1,2,3,4,5,6,7,8,9,10,11,12\n2019,0.5,,,,,,,,,,,,7\n2020,9.5,1.5,2.5,,,,,,,,,,\n\n"
        "Change\nYear,1-12,1,2,3,4,5,6,7,8,9,10,11,12\n2020,0.1,0.2,0.3,,,,,,,,,,\n",
        {"data": {"2019-12": 7} | ONE},
    ),
    "a row a year over two pages": (
        "Year,Q1,Q2,Q3,Q4\n2019,,,,7\nYear,Q1,Q2,Q3,Q4\n2020,8,,,\n",
        {"data": {"2019Q4": 7, "2020Q1": 8}},
    ),
    "every release, in any order": (
        "published,period,A,B\n2020-03-05,2020-01,1.5,\n2020-02-05,2020-01,9,3\n2020-03-05,2020-02,2.5,4\n",
        {"A": ONE, "B": TWO},
    ),
    "every release of several series": (
        "realtime_start,realtime_end,series,date,value\n2020-02-05,2020-03-04,A,2020-01,9\n"
        "2020-03-05,9999-12-31,A,2020-01,1.5\n2020-03-05,9999-12-31,A,2020-02,2.5\n"
        "2020-02-09,9999-12-31,B,2020-01,3\n2020-04-09,9999-12-31,B,2020-02,4\n",
        {"A": ONE, "B": TWO},
    ),
    "series that do not overlap": (
        "series,date,value\nA,2020-01,1.5\nA,2020-02,2.5\nB,2020-03,3\nB,2020-04,4\n",
        {"A": ONE, "B": {"2020-03": 3, "2020-04": 4}},
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_export_is_read_with_no_option(shape):
    text, expected = SHAPES[shape]
    assert values_of(read_text(text)[0]) == expected


@pytest.mark.parametrize("shape", SHAPES)
def test_tall_file_is_kept_by_column_and_read_alike(monkeypatch, shape):
    text, expected = SHAPES[shape]
    notes = read_text(text)[1]
    for module, name, value in [(delimited, "_MANY_ROWS", 0), (delimited, "BLOCK", 2), (tall, "BLOCK", 2)]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(tall, "_MOST_LABELS", 1)
    panel, own_notes = read_text(text)
    assert (values_of(panel), own_notes) == (expected, notes)


@pytest.mark.parametrize("label", ["Transform:", "tcode", "T-Code", "Transformation code", "code"])
def test_codes_are_found_under_any_usual_name(label):
    assert read_text(f"date,A,B\n{label},5,2\n2020-01,1,2\n2020-02,3,4\n")[0].codes == (5, 2)


def test_what_may_have_been_data_is_reported():
    _, notes = read_text("date,A,who\nlatest,3,\n2020-01,1,Ann\n2020-02,2,Bob\nNA,4,\n")
    assert all(part in notes for part in ('row 2 "latest"', 'row 5 "NA"', "text: who"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Year,Quarter,A\n2019-20,Q3,1\n2019-20,Q4,2\n2020-21,Q1,3\n", "fiscal"),
        ("vintage,date,A\n2020-02-05,2020-01,9\n2020-03-05,2020-01,1\n2020-03-05,2020-02,2\n", "newest"),
        ("Year,Q1,Q2,Q3,Q4\n2019,1,2,3,4\nYear,Q1,Q2,Q3,Q4\n2019,5,6,7,8\n", 'choose one): row 3 "Year"'),
        ("item,2020-01,2020-02\n1,2,3\n2,1.5,2.5\n", "numbers the columns"),
        ("geo,Q1 FY2020,Q2 FY2020\nA,1.5,2.5\n", "fiscal"),
        (
            "geo,date,value,volume\nA,2019,1,1.5\nA,2020,2,2.5\nB,2019,3,3.5\nB,2020,4,4.5\n",
            "columns): volume",
        ),
        ("geo,older,2019,2020\nA,0.5,1,2\nB,1.5,3,4\n", "without a period: older"),
        ("id,date,value\nSales,2019,1\nSALES.,2020,2\nB,2019,3\nB,2020,4\n", '"Sales" and "SALES."'),
        (
            "year,part,A\n" + "".join(f"{y},osa {q},{q}.5\n" for y in (2019, 2020) for q in "1234"),
            "quarters",
        ),
    ],
)
def test_doubtful_reading_gets_a_warning(text, warning):
    assert warning in read_text(text)[1]


def test_count_of_months_is_left_out_but_a_trend_is_a_series():
    rows = "".join(f"2020-0{month},{719 + month},{month},2{month % 2}\n" for month in range(1, 8))
    assert read_text(f"date,time_code,trend,days per month\n{rows}")[0].names == ("trend", "days per month")


def test_keys_override_the_guesses_for_one_file():
    text = "a,b,c,d\nw,x,y,z\n2019-05,2020-01,1.5,7\n2019-06,2020-02,2.5,8\nsum,sum,4,15\n"
    own = {"header_row": 2, "date_columns": "x", "value_columns": 3, "last_row": 4}
    files = {"raw/data.csv": own, "other*": {"header_row": 1}}
    assert values_of(read_text(text, header_row=9, files=files)[0]) == {"y": ONE}
    with pytest.raises(InputError, match=r'data\.read\.value_columns names the column "zz"'):
        read_text(text, **own | {"value_columns": "zz"})


def test_observation_given_twice_in_a_long_file_is_refused():
    with pytest.raises(InputError, match=r'rows 2 and 6, column "A".*correct its date\.$'):
        read_text("id,date,value\nA,2020,1\nA,2021,2\nB,2020,3\nB,2021,4\nA,2020,5\n")
    with pytest.raises(InputError, match=r"data\.read\.name_columns"):
        read_text(
            "id,date,value,kind\nA,2020,1,x\nA,2021,2,x\nB,2020,3,x\nB,2021,4,x\nA,2020,5,y\n",
            name_columns="id",
        )


def test_members_without_series_are_named_and_others_can_be_chosen():
    content, notes = io.BytesIO(), Notes()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("about.csv", "Series,Series Start,No. Obs\nA,Jan-2020,2\nB,Mar-2020,2\n")
        archive.writestr("a.csv", "date,A\n2020,1\n2021,2\n")
        archive.writestr("b.csv", "date,B\n2020,1\n2021,2\n")
    assert panel_from_bytes(content.getvalue(), "all.zip", notes).names == ("A", "B")
    assert "about.csv" in " ".join(notes)
    assert panel_from_bytes(content.getvalue(), "all.zip", notes, ReadSettings(sheets="b.csv")).names == (
        "B",
    )


def test_of_tables_with_the_same_dates_the_first_is_read_and_another_can_be_chosen():
    text = "Weighted\n,A\n202001,1.5\n202002,2.5\n\nEqual\n,A\n202001,3\n202002,4\n"
    panel, notes = read_text(text)
    assert values_of(panel) == {"A": ONE}
    assert 'row 6 "Equal"' in notes
    assert values_of(read_text(text, header_row=7)[0]) == {"A": TWO}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("geo,2018,2019\nA,1,2\n\ngeo,2020,2021\nA,3,4\n", "row 4: another table"),
        ("Year,Q2,Q3,Q4,Q1\n2019,1,2,3,4\n2020,5,6,7,8\n", "fiscal year"),
        (
            "published,date,A\n2020-03-05,2020-01,9\n2020-03-05,2020-01,1\n2020-04-05,2020-02,2\n",
            "given twice",
        ),
        (",US,,UK,\ndate,gdp,cpi,cpi\n2020-01,1.5,3,3,1.5\n2020-02,2.5,4,4,2.5\n", "there are 4 names"),
        ("When,A\n2020-01,1,5\n2020-02,2,5\n", "3 cells, but there are 2 names"),
        ("date A B\n2020-01 1.5 3\n2020-02 4\n2020-03 5\n", "2 of 3 cells"),
    ],
)
def test_values_that_could_land_on_a_wrong_date_or_name_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(text)


def test_number_that_often_means_missing_is_kept_with_a_warning():
    panel, notes = read_text("date,A\n2020,-999\n2021,2\n")
    assert values_of(panel) == {"A": {"2020": -999, "2021": 2}}
    assert "data.read.missing_marks: A" in notes


def test_codes_may_be_written_as_any_number():
    assert read_text("date,A,B\ntcode,5E+00,2.00\n2020-01,1,2\n2020-02,3,4\n")[0].codes == (5, 2)


def test_twelve_unknown_labels_beside_a_year_get_a_warning_that_they_may_be_months():
    months = [f"kuu-{letter}" for letter in "abcdefghijkl"]
    rows = [f"{year},{month},{year + n}.5" for year in range(2015, 2021) for n, month in enumerate(months)]
    assert "If these are months" in read_text("\n".join(["vuosi,kk,indeksi", *rows]))[1]
    eleven = [row for row in rows if "kuu-l" not in row]
    assert "months" not in read_text("\n".join(["vuosi,kk,indeksi", *eleven]))[1]


def test_abbreviated_volumes_are_left_out_with_a_warning():
    panel, notes = read_text("Date,Price,Volume\n2020-01,1.5,980.50K\n2020-02,2.5,1.20M\n")
    assert values_of(panel) == {"Price": ONE}
    assert "end in K, M or B: Volume" in notes


def test_dash_beside_dots_gets_a_warning_that_it_may_be_zero():
    text = "date;A;B\n2020-01;1,5;{}\n2020-02;-;3\n2020-03;2,5;4\n"
    assert "often means zero" in read_text(text.format("..."))[1]
    assert "often means zero" not in read_text(text.format("-"))[1]
    assert "often means zero" not in read_text(text.format("..."), missing_marks=["-"])[1]
